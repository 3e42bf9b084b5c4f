import type { Battery } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { asCallError, call } from "../lib/api";
import { useKept } from "../lib/kept";
import { tell } from "../lib/notices";
import { address, go, type ViewProps } from "../lib/route";
import { ActionButton, Refusal, useAttempt } from "../parts/actions";
import { Awaited, Box, Card, Fold, Heading } from "../parts/basics";
import {
  chooseBatteryName,
  chooseProgram,
  isSameProgram,
  noProgram,
  programFields,
  SpecFields,
  useAlgorithm,
} from "../parts/choices";
import { Picker, Switch, TextField } from "../parts/fields";
import { OldCopyBox } from "../parts/oldCopies";
import { ParameterForm, settingsOf } from "../parts/ParameterForm";
import { confirmed } from "../parts/sheets";
import { tokenName, tokenOwners, writeTag } from "../parts/tokens";

type Editable = Omit<
  Battery,
  "life" | "groups" | "location" | "status" | "pack" | "tags" | "tokens" | "simulated" | "auto_start_note"
>;
const blank: Editable = { name: "", spec: "", ...noProgram, parameters: {}, notes: "", auto_start: false };

interface FormProps {
  initial: Editable;
  isNew: boolean;
  verb: string;
  /** Throws if nothing must be saved. */
  check?: () => Promise<void>;
  onSaved: (name: string) => Promise<void> | void;
  children?: JSX.Element | false;
}

function BatteryForm({ initial, isNew, verb, check, onSaved, children }: FormProps): JSX.Element {
  const [changed, setChanged] = useKept<Partial<Editable>>("battery", {});
  const battery = { ...initial, ...changed };
  const [failure, attempt] = useAttempt(changed);
  const change = (changes: Partial<Editable>): void => setChanged({ ...changed, ...changes });
  const algorithm = useAlgorithm(battery.spec, battery);
  const program = battery.file_name || battery.program;
  const save = async (): Promise<void> => {
    const name = battery.name.trim();
    await check?.();
    // What somebody else has changed meanwhile stays, unless it was changed here too.
    const stored = isNew ? undefined : (await call("history/ListBatteries", { name, brief: true })).batteries[0];
    const edits = Object.entries(battery).filter(([key, value]) => value !== initial[key as keyof Editable]);
    const whole = { ...initial, ...stored, ...Object.fromEntries(edits), name };
    const parameters = settingsOf([], whole.parameters);
    const job = { battery: whole.spec, ...programFields(whole), parameters };
    if (job.program || job.file_name) await call("control/PreviewJob", { job, check_only: true });
    await call("history/SaveBattery", { battery: { ...whole, parameters }, only_new: isNew });
    const [saved] = whole.auto_start ? (await call("history/ListBatteries", { name, brief: true })).batteries : [];
    if (saved?.auto_start_note && !initial.auto_start) tell({ tone: "bad", text: saved.auto_start_note });
    await onSaved(name);
    setChanged({});
  };
  return (
    <div class="split">
      <Card>
        {isNew && <TextField label="Name" value={battery.name} onChange={(name) => change({ name })} />}
        <SpecFields initial={battery.spec} onChange={(spec) => change({ spec })} />
      </Card>
      <div class="stack">
        <div class="card pickers">
          <Picker
            label="Usual program"
            value={program}
            detail={algorithm?.summary}
            pick={async () => {
              const chosen = await chooseProgram(battery.spec, true);
              if (chosen)
                change(isSameProgram(chosen, battery) ? chosen : { ...chosen, parameters: {}, auto_start: false });
            }}
          />
        </div>
        <OldCopyBox program={battery} onRenewed={change} />
        {algorithm && (
          <Fold title="Its settings">
            <ParameterForm
              parameters={algorithm.parameters}
              values={battery.parameters}
              onChange={(parameters) => change({ parameters })}
            />
          </Fold>
        )}
        <Card>
          {program && (
            <Switch
              label="Start with no touch"
              hint="Once its token is read and it is plugged in, if the measured voltage and cell count rule out a pack that this job would harm. Otherwise it asks for one touch."
              value={battery.auto_start}
              onChange={(on) => change({ auto_start: on })}
            />
          )}
          {children}
          <TextField label="Notes" lines={2} value={battery.notes} onChange={(notes) => change({ notes })} />
          <Refusal text={failure} />
          <ActionButton
            class="primary large"
            disabled={!battery.name.trim() || !battery.spec}
            run={() => attempt(save)}
          >
            {verb}
          </ActionButton>
        </Card>
      </div>
    </div>
  );
}

export function EditBattery({ query }: ViewProps): JSX.Element {
  const name = query.get("name") ?? "";
  const found = useAnswer(name || null, () => call("history/ListBatteries", { name, brief: true }));
  const initial = name ? found.data?.batteries[0] : blank;
  const remove = async (): Promise<void> => {
    if (!(await confirmed(`Delete ${name}?`, "Its notes and tokens go. Its runs stay, with no battery.", "Delete")))
      return;
    await call("history/DeleteBattery", { name });
    go("batteries");
  };
  if (!initial) return <Awaited answer={found} />;
  return (
    <>
      <Heading title={name || "A new battery"}>
        {name && (
          <ActionButton class="danger" needs="admin" run={remove}>
            Delete
          </ActionButton>
        )}
      </Heading>
      <BatteryForm initial={initial} isNew={!name} verb="Save" onSaved={(saved) => go("battery", { name: saved })} />
    </>
  );
}

/** A touch screen may have no keyboard, so there is always a name to accept. */
async function freeName(): Promise<string> {
  const taken = new Set((await call("history/ListBatteries", { brief: true })).batteries.map(({ name }) => name));
  let number = 1;
  while (taken.has(`Battery ${number}`)) ++number;
  return `Battery ${number}`;
}

export function Enrol({ query }: ViewProps): JSX.Element {
  const [token = "", channel, name, spec = "", ratings] = ["token", "channel", "name", "spec", "ratings"].map(
    (key) => query.get(key) ?? undefined,
  );
  const isTag = token.startsWith("nfc:");
  const [writes, setWrites] = useState(isTag && !spec);
  const offered = useAnswer("name", async () => name ?? freeName());
  const owner = useAnswer("owner", async () => (await tokenOwners()).get(token)).data;
  // Otherwise the battery would be added, and only then would its token be refused.
  const checkIsFree = async (): Promise<void> => {
    const taken = (await tokenOwners()).get(token);
    if (taken) throw new Error(`This token has been given to ${taken} meanwhile.`);
  };
  const bind = async (battery: string): Promise<void> => {
    await call("history/AssignToken", { token, battery });
    try {
      if (writes) await writeTag(token);
    } catch (error) {
      tell({
        tone: "bad",
        text: `It is enrolled, but the tag is not written. ${asCallError(error).message} The battery's page can write it.`,
      });
    }
    go("start", { battery, channel });
  };
  const bindToKnown = async (): Promise<void> => {
    const battery = await chooseBatteryName();
    if (battery) await bind(battery);
  };
  if (owner)
    return (
      <Box tone="plain">
        This token stands for <a href={address("battery", { name: owner })}>{owner}</a>.
      </Box>
    );
  if (!offered.data) return <Awaited answer={offered} />;
  return (
    <>
      <Heading title="An unknown token" marks={<span class="muted">{tokenName(token)}</span>}>
        <ActionButton run={bindToKnown}>Give it to a known battery</ActionButton>
      </Heading>
      {spec && (
        <Box tone="warn">
          This comes from the token, which anyone can write. Check it against the pack itself.
          {ratings &&
            ` It also claims ${ratings}, beyond the usual. That was left out: add it under own ratings only if the pack says so.`}
        </Box>
      )}
      <BatteryForm
        initial={{ ...blank, name: offered.data, spec }}
        isNew
        verb="Enrol"
        check={checkIsFree}
        onSaved={bind}
      >
        {isTag && (
          <Switch
            label="Write it to the tag"
            hint="A phone then shows its name and spec. Leave the tag on the reader."
            value={writes}
            onChange={setWrites}
          />
        )}
      </BatteryForm>
    </>
  );
}

import type { ProgramFile } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { base64, call, may, workNode } from "../lib/api";
import { useKept } from "../lib/kept";
import { act, tell } from "../lib/notices";
import { address, go, type ViewProps } from "../lib/route";
import { rememberedStore, useStore } from "../lib/store";
import { ActionButton } from "../parts/actions";
import { Awaited, Box, Card, Chip, Empty, Fold, Heading, OperatorLink } from "../parts/basics";
import { chooseBattery, programFields, useAlgorithm } from "../parts/choices";
import { Editor, mistakeIn } from "../parts/Editor";
import { FileButton, NumberField, Picker } from "../parts/fields";
import { offerToRenew } from "../parts/oldCopies";
import { ParameterForm, settingsOf, type Values } from "../parts/ParameterForm";
import { PreviewCourse, PreviewFigures } from "../parts/Preview";
import { ProgramsNode } from "../parts/ProgramsNode";
import { choose, confirmed } from "../parts/sheets";

const template: ProgramFile = {
  file_name: "",
  revision: "",
  whole_text: "",
  text: "# One step a line.\nCharge at C/2 until cell 4.1 V\nRest for 10 minutes\nDischarge at 1C until cell 3.5 V\n",
};
const scriptTemplate: ProgramFile = {
  file_name: "untitled.js",
  revision: "",
  whole_text: "",
  text: `Configuration = { current: "1C" };

await charge({ current: Configuration.current });
await rest("30min");
const ohms = await measureResistance();
const { chargeAh } = await discharge({ current: "0.5C" });
IO.log(chargeAh, "Ah,", ohms, "ohms");
`,
};
const scriptWording = `await charge({ current, voltage, time, charge })
await discharge({ current, power, voltage, time })
await hold({ voltage, time })    await store({ level })
await rest(time)                 await measureResistance()
Charger.charge(amperes)          Charger.idle()
await sleep(time)                await until(() => Pack.voltageV > 12)
IO.log(...)                      IO.report(name, value)`;
const wording = `Repeat 3 times
    Charge at C/2 until cell 4.1 V
    Hold at 12.3 V until C/20
    Rest for 30 minutes
    Discharge at 5 W for 2 hours or until 50 °C
Charge at 500 mA until 20 %`;

/** What is not saved outlasts a change of view and a reload. A new program's is under its ending. */
const drafts = rememberedStore<[opened: string, draft: ProgramFile][]>("cellwright-drafts", []);
const trialSpec = rememberedStore("cellwright-trial-battery", "lipo 3s 2200mAh");

function setDraft(opened: string, draft?: ProgramFile): void {
  const others = drafts.value.filter(([name]) => name !== opened);
  drafts.set(draft ? [...others, [opened, draft]] : others);
}

function Workbench({ stored, onSaved }: { stored: ProgramFile; onSaved: () => void }): JSX.Element {
  const opened = stored.revision ? stored.file_name : "";
  const ending = /\.[a-z]+$/i.exec(stored.file_name)?.[0] ?? ".steps";
  const key = opened || ending;
  const draft = useStore(drafts).find(([name]) => name === key)?.[1];
  const shown = draft ?? stored;
  const typedName = shown.file_name.trim() || "untitled";
  const fileName = /\.[a-z]+$/i.test(typedName) ? typedName : typedName + ending;
  const spec = useStore(trialSpec);
  const [socText, setSocText] = useKept("charge", "50%");
  const [tried, setTried] = useState<string>();

  const [values, setValues] = useKept<Values>("settings", {});

  const program = { program: "", file_name: fileName, file_text: shown.text };
  const parameters = useAlgorithm(spec, program, true)?.parameters ?? [];
  // A setting that the script has lost would be refused, and has no field in which to clear it.
  const known = Object.fromEntries(parameters.map(({ name }) => [name, values[name] ?? ""]));
  const job = { battery: spec, ...programFields(program), parameters: settingsOf(parameters, known) };
  const ask = (): Promise<unknown> => call("control/PreviewJob", { job, check_only: true });
  const check = useAnswer(may("operator") ? job : null, ask, { delayMs: 300 });
  const soc = parseFloat(socText.replace(",", ".")) / 100;
  const question = JSON.stringify([job, soc]);
  const trial = useAnswer(tried === question ? tried : null, () => call("control/PreviewJob", { job, soc }));
  // The check runs only a script's start, so an error further on first shows in the simulation.
  const simulated = trial.data?.job;
  const failure =
    check.error?.message ?? trial.error?.message ?? (simulated?.outcome === "fault" ? simulated.message : "");
  const mistake = mistakeIn(fileName, failure);

  const save = async (): Promise<void> => {
    const revision = fileName === opened ? shown.revision : "";
    const saved = await call("control/SaveProgram", { file_name: fileName, content: base64(shown.text), revision });
    tell({ tone: "good", text: `Saved ${fileName}.` });
    setDraft(key);
    onSaved();
    if (fileName !== opened) go("programs", { name: fileName });
    await offerToRenew(fileName, saved.batteries_with_old_copy);
  };
  const discard = async (): Promise<void> => {
    if (await confirmed("Discard your changes?", "They have not been saved.", "Discard")) setDraft(key);
    onSaved();
  };
  const remove = async (): Promise<void> => {
    if (!(await confirmed(`Delete ${opened}?`, "Runs and batteries keep their own copies.", "Delete"))) return;
    await call("control/DeleteProgram", { file_name: opened });
    setDraft(key);
    go("programs");
  };
  return (
    <div class="split wide-first">
      <div class="stack">
        <Card>
          <div class="row">
            <input
              aria-label="File name"
              placeholder="untitled.steps"
              readOnly={!may("admin")}
              value={shown.file_name}
              onInput={(event) => setDraft(key, { ...shown, file_name: event.currentTarget.value })}
            />
            {draft && <button onClick={() => act(discard)}>Discard</button>}
            {!draft && opened && <OperatorLink href={address("start", { file: opened })}>Run</OperatorLink>}
            <ActionButton class="primary" disabled={!draft && opened !== ""} needs="admin" run={save}>
              Save
            </ActionButton>
          </div>
          <Editor
            text={shown.text}
            mistake={mistake}
            readOnly={!may("admin")}
            onChange={(text) => setDraft(key, { ...shown, text })}
          />
          <div class="verdict" aria-live="polite">
            {(check.error ?? mistake) && <Box tone="bad">{failure}</Box>}
            {check.data && !failure && <Chip tone="good">No errors for {spec}</Chip>}
          </div>
        </Card>
        {fileName.endsWith(".js") ? (
          <Fold title="How scripts are written">
            <pre>{scriptWording}</pre>
            <small>A voltage is for one cell. The keys of Configuration become the form.</small>
          </Fold>
        ) : (
          <Fold title="How steps are written">
            <pre>{wording}</pre>
            <small>
              A voltage is the pack's, unless it says "cell". A percentage is the charge that the step moves.
            </small>
          </Fold>
        )}
        {opened && (
          <div class="actions">
            <ActionButton class="danger" needs="admin" run={remove}>
              Delete {opened}
            </ActionButton>
          </div>
        )}
      </div>
      {may("operator") && (
        <div class="stack">
          <div class="card pickers">
            <Picker
              label="Try on"
              value={spec}
              pick={async () => trialSpec.set((await chooseBattery(spec))?.spec ?? spec)}
            />
          </div>
          <div class="card preview">
            {parameters.length > 0 && <ParameterForm parameters={parameters} values={values} onChange={setValues} />}
            <div class="row bottom">
              <NumberField label="From a charge of" units={["%"]} value={socText} onChange={setSocText} />
              <button class="primary" disabled={!check.data || Number.isNaN(soc)} onClick={() => setTried(question)}>
                Simulate
              </button>
            </div>
            {tried === question && !trial.data && <Awaited answer={trial} />}
            {trial.data && <PreviewFigures preview={trial.data} />}
            {trial.data && <PreviewCourse preview={trial.data} />}
          </div>
        </div>
      )}
    </div>
  );
}

/** More than this would push the editor off a small screen. */
const mostListed = 3;

function ProgramLinks({
  names,
  opened,
  isScript,
}: {
  names: string[];
  opened: string;
  isScript: boolean;
}): JSX.Element {
  const link = (label: string, query: Record<string, string>, isCurrent: boolean): JSX.Element => (
    <a key={label} class="button" href={address("programs", query)} aria-current={isCurrent ? "page" : undefined}>
      {label}
    </a>
  );
  const pick = async (): Promise<void> => {
    const name = await choose(
      "Program",
      names.map((each) => ({ value: each, label: each })),
    );
    if (name) go("programs", { name });
  };
  return (
    <nav class="files" aria-label="Programs">
      {names.length > mostListed ? (
        <button onClick={() => act(pick)}>Open one of {names.length}</button>
      ) : (
        names.map((name) => link(name, { name }, name === opened))
      )}
      {may("admin") && link("New steps", {}, !opened && !isScript)}
      {may("admin") && link("New script", { script: "new" }, isScript)}
    </nav>
  );
}

export function Programs({ query }: ViewProps): JSX.Element {
  const name = query.get("name") ?? "";
  const node = useStore(workNode);
  const list = useAnswer([node], () => call("control/ListPrograms"));
  const one = useAnswer(name ? [node, name] : null, () => call("control/ListPrograms", { file_name: name }));
  const isScript = query.has("script");
  const blank = isScript ? scriptTemplate : template;
  const stored = name ? one.data?.programs[0] : blank;
  const upload = async (file: File): Promise<void> => {
    if (file.size > 8e6) throw new Error(`${file.name} is larger than 8 MB.`);
    await call("control/SaveProgram", { file_name: file.name, content: base64(await file.arrayBuffer()) });
    go("programs", { name: file.name });
  };
  return (
    <>
      <Heading title="Programs">
        <ProgramLinks
          names={list.data?.programs.map((each) => each.file_name) ?? []}
          opened={name}
          isScript={isScript}
        />
        {may("admin") && (
          <FileButton label="Upload" onFiles={(files) => files.forEach((file) => act(() => upload(file)))} />
        )}
      </Heading>
      <ProgramsNode stored={name ? stored : undefined} />
      {!name && !may("admin") ? (
        <Empty>Only an admin can write a program.</Empty>
      ) : stored ? (
        <Workbench stored={stored} onSaved={one.reload} />
      ) : (
        <Awaited answer={one} />
      )}
    </>
  );
}

import type { Action, Channel, Job } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { call, may } from "../lib/api";
import { amperes, cellVolts, volts, words } from "../lib/format";
import { act, tell } from "../lib/notices";
import { ActionButton, Refusal, useAttempt } from "../parts/actions";
import { Box, type Fact, Facts, Fold } from "../parts/basics";
import { useAlgorithm } from "../parts/choices";
import { ParameterForm, settingsOf, type Values } from "../parts/ParameterForm";
import { ask, choose } from "../parts/sheets";

/** The running job's live parameters. For the program "manual" they are the dials of a bench supply. */
export function LiveControls({ channel, job }: { channel: string; job: Job }): JSX.Element | null {
  const [values, setValues] = useState<Values>({});
  const [failure, attempt] = useAttempt(values);
  // Only the history has a script's text, which its parameters come from.
  const isScript = job.program === "script";
  const text = useAnswer(isScript ? job.run : null, () => call("history/GetRun", { run: job.run }), { delayMs: 1000 })
    .data?.file_text;
  const program = { program: isScript ? "" : job.program, file_name: text ? job.file_name : "", file_text: text ?? "" };
  const parameters = useAlgorithm(job.battery, program)?.parameters.filter((each) => each.live) ?? [];
  const limits = useAnswer(job.run, () =>
    call("control/PreviewJob", { job: { channel, battery: job.battery, program: "manual" }, check_only: true }),
  );
  if (parameters.length === 0) return null;
  const changes = settingsOf(parameters, values);
  const apply = (sent: Values): Promise<void> =>
    attempt(async () => {
      await call("control/UpdateJob", { channel, parameters: sent });
      setValues((old) => Object.fromEntries(Object.entries(old).filter(([name]) => !(name in sent))));
    });
  const isManual = job.program === "manual";
  const isChanged = Object.keys(changes).length > 0;
  const change = (changed: Values): void => {
    setValues(changed);
    // Off needs no second touch.
    if (isManual && changed.mode === "rest") void apply({ mode: "rest" });
  };
  return (
    <Fold title={isManual ? "Manual control" : "Adjust this job"} open={isManual || undefined}>
      <ParameterForm
        parameters={parameters}
        values={values}
        defaults={job.parameters}
        envelope={limits.data?.envelope}
        onChange={change}
      />
      {isChanged && <Box tone="warn">Not in force until you apply it.</Box>}
      <Refusal text={failure} />
      <ActionButton class="primary apply" disabled={!isChanged} run={() => apply(changes)}>
        Apply
      </ActionButton>
    </Fold>
  );
}

function ActionForm({ action, answer }: { action: Action; answer: (values: Values) => void }): JSX.Element {
  const [values, setValues] = useState<Values>({});
  return (
    <div class="stack">
      <p>{action.summary}</p>
      <ParameterForm parameters={action.parameters} values={values} onChange={setValues} />
      <button class="primary" onClick={() => answer(settingsOf(action.parameters, values))}>
        Send
      </button>
    </div>
  );
}

async function runAction(channel: Channel): Promise<void> {
  const { plugins } = await call("control/ListPlugins");
  const actions = plugins.find(({ kind, name }) => kind === "driver" && name === channel.driver)?.actions ?? [];
  const action = await choose(
    "Action",
    actions.map((value) => ({ value, label: words(value.name), detail: value.summary })),
  );
  const parameters =
    action && (await ask<Values>(words(action.name), (answer) => <ActionForm action={action} answer={answer} />));
  if (!parameters) return;
  const { message } = await call("control/RunAction", { channel: channel.name, action: action.name, parameters });
  tell({ tone: "good", text: message || "Done." });
}

function rawValues({ driver, reading, abilities, details, set_current_a }: Channel): Fact[] {
  const { series = [], ...fixedValues } = reading ?? {};
  return [
    ["driver", driver],
    ["set_current_a", String(set_current_a)],
    ...Object.entries<number | number[] | boolean | null>(fixedValues).map<Fact>(([name, value]) => {
      if (Array.isArray(value)) return [name, value.map(cellVolts).join(" ")];
      return [name, typeof value === "boolean" ? String(value) : value?.toPrecision(6)];
    }),
    ...series.map<Fact>(({ name, unit, value }) => [`${name} / ${unit}`, value?.toPrecision(6)]),
    ...Object.entries(details),
    [
      "limits",
      abilities &&
        `${volts(abilities.max_voltage_v)}, ${amperes(abilities.max_charge_a)} in, ${amperes(abilities.max_discharge_a)} out`,
    ],
    ["capabilities", abilities?.capabilities.join(", ")],
  ];
}

export function DeviceTools({ channel }: { channel: Channel }): JSX.Element {
  const inject = (request: { fault?: string; repair?: boolean; press?: string }) => (): void =>
    act(() => call("control/InjectFault", { channel: channel.name, ...request }));
  return (
    <>
      {channel.simulated && may("operator") && (
        <Fold title="Inject a fault">
          <div class="buttons">
            {channel.injectable_faults.map((fault) => (
              <button key={fault} onClick={inject({ fault })}>
                {words(fault)}
              </button>
            ))}
          </div>
          <button class="primary" onClick={inject({ repair: true })}>
            Repair
          </button>
          <small>Leads, taps, probe and device are mended. Damage to a cell stays.</small>
        </Fold>
      )}
      {channel.virtual_keys.length > 0 && may("operator") && (
        <Fold title="The virtual board's keys">
          <div class="buttons keys">
            {channel.virtual_keys.map((press) => (
              <button key={press} tabIndex={-1} onClick={inject({ press })}>
                {press}
              </button>
            ))}
          </div>
        </Fold>
      )}
      <Fold title="Raw values">
        <div class="raw reading">
          <Facts facts={rawValues(channel)} />
        </div>
        <ActionButton run={() => runAction(channel)}>Run a device action</ActionButton>
      </Fold>
    </>
  );
}

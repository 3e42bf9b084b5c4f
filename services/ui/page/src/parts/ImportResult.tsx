import type { ImportLogResponse, Run } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../lib/api";
import { ampereHours, duration, moment } from "../lib/format";
import { address } from "../lib/route";
import { ActionButton } from "./actions";
import { Box } from "./basics";

/** What was asked for and has not been done, for a run that was there already or that does not fit. */
function Offers({ result }: { result: ImportLogResponse }): JSX.Element {
  const { run, repeated, wanted_battery: battery, wanted_started_unix_s: unixS } = result;
  const [done, setDone] = useState<Record<string, string>>({});
  const offer = (label: string, change: () => Promise<{ run: Run | null }>): JSX.Element => {
    const take = async (): Promise<void> => {
      const misfit = (await change()).run?.misfit;
      setDone((old) => ({ ...old, [label]: misfit ? `Done, but it does not fit. ${misfit}` : "Done." }));
    };
    return done[label] ? (
      <p>
        {label}: {done[label]}
      </p>
    ) : (
      <ActionButton run={take}>{label}</ActionButton>
    );
  };
  return (
    <>
      {battery && offer(`Give it to ${battery}`, () => call("history/AssignRun", { run: run?.run, battery }))}
      {unixS !== null &&
        offer(`Date it ${moment(unixS)}`, () => call("history/UpdateRun", { run: run?.run, started_unix_s: unixS }))}
      {run?.misfit &&
        !repeated &&
        offer("It is this battery's", () => call("history/UpdateRun", { run: run.run, confirmed: true }))}
    </>
  );
}

function Imported({ name, log }: { name: string; log: ImportLogResponse }): JSX.Element {
  const { run, repeated, warnings, notes } = log;
  return (
    <Box tone={warnings.length > 0 ? "warn" : repeated ? "plain" : "good"}>
      <p>
        <a href={address("run", { run: run?.run })}>{name}</a>:{" "}
        {repeated
          ? "these readings are there already. Nothing was added."
          : `imported. ${duration(run?.duration_s)}, ${ampereHours(run?.charge_in_ah)} in, ${ampereHours(run?.charge_out_ah)} out.`}
      </p>
      {[...warnings, ...notes].map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
      <Offers result={log} />
    </Box>
  );
}

/** The verdict on each log of a file. */
export function ImportResult({ fileName, result }: { fileName: string; result: ImportLogResponse }): JSX.Element {
  return (
    <>
      {result.logs.map(({ part, label, refusal, imported }) =>
        imported ? (
          <Imported key={part} name={label ? `${fileName} (${label})` : fileName} log={imported} />
        ) : (
          <Box key={part} tone="bad">
            {refusal}
          </Box>
        ),
      )}
    </>
  );
}

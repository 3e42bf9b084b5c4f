import type { ImportLogRequest, ImportLogResponse, Run } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { asCallError, call, CallError, type Draft, importLog } from "../lib/api";
import { ampereHours, duration, moment } from "../lib/format";
import { act } from "../lib/notices";
import { address } from "../lib/route";
import { Box, Card, Empty, Fold, Heading } from "../parts/basics";
import { chooseBatteryName } from "../parts/choices";
import { DateField, FileButton, Picker, Segments, TextField } from "../parts/fields";

const mostBytes = 200e6;
const columns = ["time", "voltage", "current"] as const;

interface Upload {
  file: File;
  result?: ImportLogResponse | CallError;
}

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
      <button onClick={() => act(take)}>{label}</button>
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

function Result({ upload: { file, result }, retry }: { upload: Upload; retry: () => void }): JSX.Element {
  if (!result) return <Box tone="plain">Importing {file.name}…</Box>;
  if (result instanceof CallError) {
    return (
      <Box tone="bad">
        <p>{result.message}</p>
        <button onClick={retry}>Try {file.name} again</button>
      </Box>
    );
  }
  const { run, repeated, warnings, notes } = result;
  return (
    <Box tone={warnings.length > 0 ? "warn" : repeated ? "plain" : "good"}>
      <p>
        <a href={address("run", { run: run?.run })}>{file.name}</a>:{" "}
        {repeated
          ? "these readings are there already. Nothing was added."
          : `${duration(run?.duration_s)}, ${ampereHours(run?.charge_in_ah)} in, ${ampereHours(run?.charge_out_ah)} out.`}
      </p>
      {[...warnings, ...notes].map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
      <Offers result={result} />
    </Box>
  );
}

export function Import(): JSX.Element {
  const [about, setAbout] = useState<Draft<ImportLogRequest>>({});
  const [uploads, setUploads] = useState<Upload[]>([]);
  const send = async (files: File[]): Promise<void> => {
    const show = (upload: Upload): void =>
      setUploads((old) => [upload, ...old.filter(({ file }) => file !== upload.file)]);
    for (const file of files) {
      show({ file });
      const tooLarge = new CallError(
        "too-large",
        `${file.name} is larger than 200 MB. "cellwright import" takes up to 2 GB.`,
      );
      show({ file, result: file.size > mostBytes ? tooLarge : await importLog(file, about).catch(asCallError) });
    }
  };
  return (
    <>
      <Heading title="Import logs" />
      <div class="split">
        <div class="stack">
          <div class="card pickers">
            <Picker
              label="Battery"
              value={about.battery || "No battery"}
              pick={async () =>
                setAbout({ ...about, battery: (await chooseBatteryName("No battery")) ?? about.battery })
              }
            />
          </div>
          <Fold title="If the log does not say">
            <DateField label="Its start" onChange={(unixS) => setAbout({ ...about, fallback_started_unix_s: unixS })} />
          </Fold>
          <Fold title="If it is not read right">
            {columns.map((column) => (
              <div key={column} class="row">
                <TextField
                  label={`Column of the ${column}`}
                  placeholder="Name or number"
                  value={about[column]?.name ?? ""}
                  onChange={(name) => setAbout({ ...about, [column]: { ...about[column], name } })}
                />
                <TextField
                  label={`Unit of the ${column}`}
                  value={about[column]?.unit ?? ""}
                  onChange={(unit) => setAbout({ ...about, [column]: { ...about[column], unit } })}
                />
              </div>
            ))}
            <Segments
              label="A positive current means"
              value={about.sign ?? ""}
              options={[
                ["", "Find out"],
                ["charge", "Charge"],
                ["discharge", "Discharge"],
              ]}
              onChange={(sign) => setAbout({ ...about, sign })}
            />
          </Fold>
          <FileButton label="Choose files" onFiles={(files) => void send(files)} />
        </div>
        <Card>
          {uploads.map((upload) => (
            <Result key={upload.file} upload={upload} retry={() => void send([upload.file])} />
          ))}
          {uploads.length === 0 && (
            <Empty>Another charger's or cycler's log becomes a run. Its format is found by its content.</Empty>
          )}
        </Card>
      </div>
    </>
  );
}

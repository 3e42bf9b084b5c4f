import type { ImportLogRequest, LogPreview as Previewed } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Draft } from "../lib/api";
import { ampereHours, duration } from "../lib/format";
import { useStore } from "../lib/store";
import {
  addUploads,
  changeUpload,
  correctUpload,
  importUpload,
  isReady,
  previewUpload,
  removeUpload,
  type Upload,
  uploads,
} from "../lib/uploads";
import { ActionButton } from "../parts/actions";
import { Box, Card, Empty, Fold, Heading, Table } from "../parts/basics";
import { chooseBatteryName } from "../parts/choices";
import { DateField, FileButton, Picker } from "../parts/fields";
import { ImportResult } from "../parts/ImportResult";
import { CorrectionFields, LogPreview } from "../parts/LogPreview";

/** With more files than this, each shows its details only when it is asked to. */
const mostShownOpen = 3;

function Parts(props: { upload: Upload; logs: Previewed[]; shown: number; show: (part: number) => void }): JSX.Element {
  const { file, leftOut } = props.upload;
  return (
    <Table
      heads={["", "Log", "~#Duration", "#In", "#Out"]}
      rows={props.logs.map(({ part, label, run, warnings }) => [
        <input
          key={part}
          type="checkbox"
          aria-label={`Import ${label}`}
          checked={run !== null && !leftOut.includes(part)}
          disabled={!run}
          onChange={({ currentTarget: { checked } }) =>
            changeUpload(file, { leftOut: checked ? leftOut.filter((other) => other !== part) : [...leftOut, part] })
          }
        />,
        <button key={part} aria-pressed={part === props.shown} onClick={() => props.show(part)}>
          {label}
          {run ? warnings.length > 0 && ", with a warning" : ", refused"}
        </button>,
        duration(run?.duration_s),
        ampereHours(run?.charge_in_ah),
        ampereHours(run?.charge_out_ah),
      ])}
    />
  );
}

function Understood({ upload, logs }: { upload: Upload; logs: Previewed[] }): JSX.Element | null {
  const [part, show] = useState(1);
  const log = logs.find((each) => each.part === part) ?? logs[0];
  if (!log) return null;
  const { time, voltage, current, sign } = log.remembered ?? {};
  const remembered = { time: time ?? {}, voltage: voltage ?? {}, current: current ?? {}, sign };
  return (
    <>
      {logs.length > 1 && <Parts upload={upload} logs={logs} shown={log.part} show={show} />}
      {log.remembered && <Box tone="plain">It is read as you corrected an earlier file with these columns.</Box>}
      <LogPreview log={log} />
      {upload.preview?.passed_over.map((note) => (
        <small key={note}>{note}</small>
      ))}
      {(log.run !== null || log.header.length > 0) && (
        <Fold title="Correct how it is read" open={!log.run || upload.corrections ? true : undefined}>
          <CorrectionFields
            log={log}
            corrections={upload.corrections ?? remembered}
            onChange={(corrections) => correctUpload(upload, corrections)}
          />
        </Fold>
      )}
    </>
  );
}

/** In place of the details. */
function Verdict({ logs }: { logs: Previewed[] }): JSX.Element {
  const runs = logs.flatMap(({ run }) => run ?? []);
  const sum = (key: "charge_in_ah" | "charge_out_ah"): string =>
    ampereHours(runs.reduce((total, run) => total + run[key], 0));
  const troubles = logs.flatMap(({ refusal, warnings }) => (refusal ? [refusal] : warnings));
  return (
    <Box tone={runs.length === 0 ? "bad" : troubles.length > 0 ? "warn" : "plain"}>
      {runs[0] && `${runs[0].program}: ${sum("charge_in_ah")} in, ${sum("charge_out_ah")} out. `}
      {troubles[0]} {troubles.length > 1 && `And ${troubles.length - 1} more.`}
    </Box>
  );
}

function UploadCard(props: { upload: Upload; about: Draft<ImportLogRequest>; isBrief: boolean }): JSX.Element {
  const { upload } = props;
  const { file, preview, error, result, waitsFor } = upload;
  const [isAskedFor, askFor] = useState(false);
  if (result) return <ImportResult fileName={file.name} result={result} />;
  const isBrief = props.isBrief && !isAskedFor;
  return (
    <Card title={file.name}>
      {waitsFor && <Box tone="plain">{waitsFor === "import" ? "Importing…" : "Reading…"}</Box>}
      {error && <Box tone="bad">{error.message}</Box>}
      {preview && (isBrief ? <Verdict logs={preview.logs} /> : <Understood upload={upload} logs={preview.logs} />)}
      <div class="row">
        <button class="primary" disabled={!isReady(upload)} onClick={() => importUpload(file, props.about)}>
          Import
        </button>
        {preview && isBrief && <button onClick={() => askFor(true)}>Details</button>}
        {error && !preview && <button onClick={() => previewUpload(file)}>Try again</button>}
        <ActionButton disabled={waitsFor === "import"} run={() => removeUpload(file)}>
          Leave out
        </ActionButton>
      </div>
    </Card>
  );
}

export function Import(): JSX.Element {
  const [about, setAbout] = useState<Draft<ImportLogRequest>>({});
  const all = useStore(uploads);
  const ready = all.filter(isReady);
  const busy = all.filter(({ waitsFor }) => waitsFor).length;
  const stored = all.filter(({ result }) => result).length;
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
          <FileButton label="Choose files" onFiles={addUploads} />
          {ready.length > 1 && (
            <button
              class="primary"
              disabled={busy > 0}
              onClick={() => ready.forEach(({ file }) => importUpload(file, about))}
            >
              Import {ready.length} files
            </button>
          )}
          {all.length > 1 && (
            <p role="status">
              {stored} of {all.length} files imported{busy > 0 && `, ${busy} being read`}.
            </p>
          )}
        </div>
        <div class="stack">
          {all.map((upload) => (
            <UploadCard key={upload.file} upload={upload} about={about} isBrief={all.length - stored > mostShownOpen} />
          ))}
          {all.length === 0 && (
            <Card>
              <Empty>
                Drop the logs of other chargers, cyclers or craft here, or a folder of them. You see what was understood
                before anything is stored.
              </Empty>
            </Card>
          )}
        </div>
      </div>
    </>
  );
}

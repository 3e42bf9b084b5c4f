import type { Run } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, exportRun } from "../lib/api";
import { state } from "../lib/live";
import { address, go, type ViewProps } from "../lib/route";
import { useStore } from "../lib/store";
import { ActionButton } from "../parts/actions";
import { Awaited, Card, Heading, Simulated } from "../parts/basics";
import { chooseBatteryName } from "../parts/choices";
import { DateField } from "../parts/fields";
import { Events, RunCourse, useRun } from "../parts/RunCourse";
import { RunFacts, RunSettings, Stretches } from "../parts/runFacts";
import { Outcome, titleOf } from "../parts/RunTable";
import { ask, confirmed } from "../parts/sheets";

function DateForm({ give }: { give: (unixS: number) => void }): JSX.Element {
  const [unixS, setUnixS] = useState<number>();
  return (
    <div class="stack">
      <DateField label="Its start" onChange={setUnixS} />
      <button class="primary" disabled={!unixS} onClick={() => give(unixS ?? 0)}>
        Save
      </button>
    </div>
  );
}

/** Such as "Drone-7_2027-03-01_0730.bdf.csv", in this browser's zone. */
function exportName(run: Run): string {
  const battery = (run.battery || run.spec).replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60);
  // Swedish writes a date as ISO 8601 does.
  const start = new Date(1000 * run.started_unix_s).toLocaleString("sv", { dateStyle: "short", timeStyle: "short" });
  return `${battery || "run"}_${run.undated ? run.run : start.replace(" ", "_").replace(":", "")}.bdf.csv`;
}

export function RunView({ query }: ViewProps): JSX.Element {
  const id = query.get("run") ?? "";
  const isRecent = useStore(state).channels.some(({ job, last_job }) => job?.run === id || last_job?.run === id);
  const answer = useRun(id, isRecent);
  const whole = answer.data;
  const run = whole?.run;
  if (!run) return <Awaited answer={answer} />;
  const assign = async (): Promise<void> => {
    const battery = await chooseBatteryName("No battery");
    if (battery !== undefined) await call("history/AssignRun", { run: id, battery });
    answer.reload();
  };
  const confirm = async (): Promise<void> => {
    await call("history/UpdateRun", { run: id, confirmed: true });
    answer.reload();
  };
  const redate = async (): Promise<void> => {
    const unixS = await ask<number>("When did it begin?", (give) => <DateForm give={give} />);
    if (unixS) await call("history/UpdateRun", { run: id, started_unix_s: unixS });
    answer.reload();
  };
  const remove = async (): Promise<void> => {
    if (!(await confirmed("Delete this run?", "Its samples are gone for good.", "Delete"))) return;
    await call("history/DeleteRun", { run: id });
    go("runs");
  };
  return (
    <>
      <Heading
        title={titleOf(run)}
        marks={
          <>
            <Outcome run={run} />
            <Simulated if={run.simulated} />
          </>
        }
      >
        {run.samples > 0 && (
          <ActionButton needs="viewer" run={() => exportRun(id, exportName(run))}>
            Export
          </ActionButton>
        )}
        <a class="button" href={address("report", { run: id })}>
          Report
        </a>
      </Heading>
      <div class="split narrow-first">
        <div class="stack">
          <RunFacts run={run} whole={whole} />
          <RunSettings whole={whole} />
          <div class="buttons">
            {run.misfit && <ActionButton run={confirm}>It is this battery's</ActionButton>}
            <ActionButton run={assign}>Change battery</ActionButton>
            {run.outcome && <ActionButton run={redate}>Change date</ActionButton>}
            <ActionButton class="danger" needs="admin" run={remove}>
              Delete
            </ActionButton>
          </div>
        </div>
        <div class="stack">
          <Card title="Course">
            <RunCourse whole={whole} />
          </Card>
          <Stretches whole={whole} />
          {whole.events.length > 0 && (
            <Card title="Events">
              <Events whole={whole} />
            </Card>
          )}
        </div>
      </div>
    </>
  );
}

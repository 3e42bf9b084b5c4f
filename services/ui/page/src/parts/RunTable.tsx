import type { Run } from "cellwright/v1";
import type { JSX } from "preact";
import { ampereHours, duration, programOf, startOf, words } from "../lib/format";
import { useKept } from "../lib/kept";
import { address } from "../lib/route";
import { Card, Chip, Empty, ShowMore, Simulated, Table, type Tone } from "./basics";

export const mostOverlaid = 8;
const tones: Record<string, Tone> = {
  "": "live",
  completed: "good",
  fault: "bad",
  aborted: "plain",
  imported: "plain",
};

export function Outcome({ run }: { run: Run }): JSX.Element {
  const text = { "": "Under way", aborted: "Stopped" }[run.outcome] ?? words(run.outcome);
  return <Chip tone={tones[run.outcome] ?? "warn"}>{text}</Chip>;
}

export function titleOf(run: Run): string {
  return [run.battery || run.spec, programOf(run)].filter(Boolean).join(" · ");
}

export function RunTable({ runs, fixed }: { runs: Run[]; fixed?: boolean }): JSX.Element {
  const [ticked, setTicked] = useKept<string[]>("ticked", []);
  const [most, setMost] = useKept("most", fixed ? Infinity : 50);
  if (runs.length === 0) return <Empty>There are no runs.</Empty>;
  const tick = (run: Run): JSX.Element => (
    <input
      type="checkbox"
      aria-label={`Overlay ${titleOf(run)}`}
      checked={ticked.includes(run.run)}
      disabled={run.samples === 0 || (ticked.length === mostOverlaid && !ticked.includes(run.run))}
      onChange={({ currentTarget }) =>
        setTicked(currentTarget.checked ? [...ticked, run.run] : ticked.filter((other) => other !== run.run))
      }
    />
  );
  return (
    <Card>
      {!fixed && (
        <div class="row overlay">
          <h2>{runs.length === 1 ? "1 run" : `${runs.length} runs`}</h2>
          {ticked.length > 1 ? (
            <a class="button primary" href={address("compare", { run: ticked })}>
              Overlay {ticked.length} runs
            </a>
          ) : (
            <small>Tick some to overlay them.</small>
          )}
        </div>
      )}
      <Table
        heads={[...(fixed ? [] : [""]), "Run", "Outcome", "~#Duration", "~#In", "~#Out"]}
        rows={runs.slice(0, most).map((run) => [
          ...(fixed ? [] : [tick(run)]),
          <>
            <a class="whole-row" href={address("run", { run: run.run })}>
              {titleOf(run)}
            </a>{" "}
            {!fixed && <Simulated if={run.simulated} />}
            <small>
              {[
                startOf(run),
                run.channel,
                run.misfit && "does not fit its battery",
                fixed && run.simulated && "simulated",
              ]
                .filter(Boolean)
                .join(" · ")}
            </small>
          </>,
          <Outcome run={run} />,
          duration(run.duration_s),
          ampereHours(run.charge_in_ah),
          ampereHours(run.charge_out_ah),
        ])}
      />
      <ShowMore left={runs.length - most} onClick={() => setMost(most + 200)} />
    </Card>
  );
}

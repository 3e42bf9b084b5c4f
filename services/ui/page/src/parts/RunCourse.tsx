import type { GetRunResponse, PastEvent } from "cellwright/v1";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { type Answer, useAnswer } from "../lib/answer";
import { call } from "../lib/api";
import { duration, stepType } from "../lib/format";
import { Awaited, Empty } from "./basics";
import type { Range } from "./Chart";
import { brokenAt, Course, ZoomButtons } from "./Course";

/** The logger stores once a second. */
const followMs = 1000;

export function useRun(run: string, isLive: boolean): Answer<GetRunResponse> {
  return useAnswer(run || null, () => call("history/GetRun", { run }), { everyMs: isLive ? followMs : undefined });
}

function sinceStartS(whole: GetRunResponse, event: PastEvent): number {
  return Math.max(event.unix_time_s - (whole.run?.started_unix_s ?? 0), 0);
}

export function RunCourse({ whole, fixed }: { whole: GetRunResponse; fixed?: boolean }): JSX.Element {
  const { run = "", samples = 0, duration_s: endS = 0, outcome } = whole.run ?? {};
  const [range, setRange] = useState<Range>();
  const request = { run, parts: 500, from_s: range?.[0], to_s: range?.[1] };
  const trace = useAnswer([request, outcome], () => call("history/ReadSamples", request), {
    everyMs: outcome ? undefined : followMs,
  });
  const broken = useMemo(() => trace.latest && brokenAt(trace.latest, whole.gaps), [trace.latest, whole.gaps]);
  if (samples === 0) return <Empty>{outcome ? "This run has no samples." : "Waiting for the first samples…"}</Empty>;
  if (!broken) return <Awaited answer={trace} />;
  const phases =
    whole.phases.length > 0
      ? whole.phases
      : whole.steps.map(({ start_s, type }) => ({ start_s, phase: stepType(type) }));
  const events = whole.events
    .filter(({ kind }) => kind !== "queued" && kind !== "started" && outcome !== "imported")
    .map((event) => ({ time_s: sinceStartS(whole, event), isBad: event.level !== "info" }));
  return (
    <>
      {!fixed && <ZoomButtons endS={endS} range={range} onZoom={setRange} />}
      <Course trace={broken} phases={phases} events={events} range={range} onZoom={fixed ? undefined : setRange} />
    </>
  );
}

const mostEvents = 100;

/** The newest first. */
export function Events({ whole }: { whole: GetRunResponse }): JSX.Element {
  const newest = whole.events.slice(-mostEvents).reverse();
  return (
    <ol class="events">
      {newest.map((event, index) => (
        <li key={index} class={event.level}>
          <time>{whole.run?.outcome === "imported" ? "Import" : duration(sinceStartS(whole, event))}</time>
          <span>{event.message}</span>
        </li>
      ))}
      {whole.events.length > mostEvents && <li class="muted">And {whole.events.length - mostEvents} older ones.</li>}
    </ol>
  );
}

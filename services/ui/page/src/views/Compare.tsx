import type { DifferentialPoint, GetRunResponse, ReadSamplesResponse } from "cellwright/v1";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { asCallError, call } from "../lib/api";
import { startOf } from "../lib/format";
import { useKept } from "../lib/kept";
import { address, type ViewProps } from "../lib/route";
import { Awaited, Box, Card, Empty, Heading, Simulated } from "../parts/basics";
import { Chart, type ChartProps, type Line, type Range } from "../parts/Chart";
import { ZoomButtons } from "../parts/Course";
import { Segments } from "../parts/fields";
import { mostOverlaid, titleOf } from "../parts/RunTable";

type Axis = "time" | "charge_out_ah" | "charge_in_ah" | "differential";
type Curve = Pick<Line, "x" | "y">;

interface Loaded {
  whole: GetRunResponse;
  samples: ReadSamplesResponse;
  charge?: DifferentialPoint[];
  discharge?: DifferentialPoint[];
}

/** Leaves out the runs that have been deleted. */
async function load(runs: string[], withDifferential: boolean): Promise<Loaded[]> {
  const all = [];
  for (const run of runs) {
    const whole = await call("history/GetRun", { run }).catch((error: unknown) => {
      if (asCallError(error).reason !== "unknown-run") throw error;
    });
    if (!whole) continue;
    const samples = await call("history/ReadSamples", { run, parts: 1000 });
    all.push({ whole, samples, ...(withDifferential && (await call("history/GetDifferentialCapacity", { run }))) });
  }
  return all;
}

function overCharge(samples: ReadSamplesResponse, counter: "charge_in_ah" | "charge_out_ah"): Curve {
  const charge = samples[counter];
  const sign = counter === "charge_in_ah" ? 1 : -1;
  const moving = [...charge.keys()].filter(
    (index) => (charge[index] ?? 0) > (charge[index - 1] ?? 0) && sign * (samples.current_a[index] ?? 0) > 0,
  );
  return { x: moving.map((index) => charge[index] ?? 0), y: moving.map((index) => samples.voltage_v[index] ?? null) };
}

function chartsOf(all: Loaded[], axis: Axis): ChartProps[] {
  const chart = (title: string, xUnit: string | undefined, curve: (run: Loaded) => Curve): ChartProps => ({
    title,
    xUnit,
    digits: 3,
    leastSpan: 0.05,
    lines: all.map((run, index) => ({ label: String(index + 1), ...curve(run) })),
  });
  const differential = (points: DifferentialPoint[] = []): Curve => ({
    x: points.map((point) => point.voltage_v),
    y: points.map((point) => Math.abs(point.ah_per_v)),
  });
  if (axis === "differential") {
    return [
      chart("dQ/dV on charge, Ah/V", "V", (run) => differential(run.charge)),
      chart("dQ/dV on discharge, Ah/V", "V", (run) => differential(run.discharge)),
    ];
  }
  if (axis !== "time") return [chart("Voltage, V", "Ah", ({ samples }) => overCharge(samples, axis))];
  return [
    chart("Voltage, V", undefined, ({ samples }) => ({ x: samples.time_s, y: samples.voltage_v })),
    chart("Current, A", undefined, ({ samples }) => ({ x: samples.time_s, y: samples.current_a })),
    {
      ...chart("Temperature, °C", undefined, ({ samples }) => ({ x: samples.time_s, y: samples.temperature_c })),
      digits: 1,
      leastSpan: 2,
    },
  ];
}

export function Compare({ query }: ViewProps): JSX.Element {
  const [axis, setAxis] = useKept<Axis>("axis", "time");
  const [range, setRange] = useState<Range>();
  const runs = query.getAll("run").slice(0, mostOverlaid);
  const answer = useAnswer(axis === "differential", () => load(runs, axis === "differential"));
  const all = answer.latest;
  const charts = useMemo(
    () => chartsOf(all ?? [], axis).filter(({ lines }) => lines.some(({ y }) => y.some((value) => value !== null))),
    [all, axis],
  );
  if (!all) return <Awaited answer={answer} />;
  return (
    <>
      <Heading title="Runs overlaid" />
      {all.length < runs.length && (
        <Box tone="warn">
          Left out, since the history no longer has them: {runs.length - all.length} of these {runs.length} runs.
        </Box>
      )}
      <div class="split narrow-first">
        <Card>
          <Segments
            label="Against"
            value={axis}
            options={[
              ["time", "Time"],
              ["charge_out_ah", "Charge out"],
              ["charge_in_ah", "Charge in"],
              ["differential", "dQ/dV"],
            ]}
            onChange={(chosen) => {
              setAxis(chosen);
              setRange(undefined);
            }}
          />
          {all.map(
            ({ whole: { run } }, index) =>
              run && (
                <div key={run.run} class="row">
                  <b class="swatch" style={{ background: `var(--series-${index})` }}>
                    {index + 1}
                  </b>
                  <p>
                    <a href={address("run", { run: run.run })}>{titleOf(run)}</a>
                    <small>
                      {startOf(run)} <Simulated if={run.simulated} />
                    </small>
                  </p>
                </div>
              ),
          )}
        </Card>
        <div class={charts.length === 1 ? "tall" : ""}>
          <Card title="Curves">
            {axis === "time" && (
              <ZoomButtons
                endS={Math.max(...all.map(({ whole }) => whole.run?.duration_s ?? 0))}
                range={range}
                onZoom={setRange}
              />
            )}
            {charts.map((chart) => (
              <Chart key={chart.title} {...chart} range={range} onZoom={setRange} />
            ))}
            {charts.length === 0 && <Empty>{answer.data ? "These runs have no such curve." : "Loading…"}</Empty>}
          </Card>
        </div>
      </div>
    </>
  );
}

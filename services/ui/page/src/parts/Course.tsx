import type { RunGap } from "cellwright/v1";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { unitSymbol, words } from "../lib/format";
import type { Annotations } from "./annotations";
import { IconButton } from "./basics";
import { Chart, type ChartProps, type Column, type Range } from "./Chart";

export interface Trace {
  time_s: number[];
  voltage_v: Column;
  current_a: Column;
  temperature_c: Column;
  cells: { voltage_v: Column }[];
  series?: { name: string; unit: string; values: Column }[];
}

/** With an empty sample in each gap, so that no line is drawn across it. */
export function brokenAt(trace: Trace, gaps: RunGap[]): Trace {
  const middles = gaps.map(({ from_s, to_s }) => (from_s + to_s) / 2);
  const breaksAfter = trace.time_s.map((timeS, index) =>
    middles.find((middle) => timeS < middle && middle < (trace.time_s[index + 1] ?? 0)),
  );
  const broken = (values: Column): Column =>
    values.flatMap((value, index) => (breaksAfter[index] ? [value, null] : [value]));
  return {
    time_s: trace.time_s.flatMap((timeS, index) => (breaksAfter[index] ? [timeS, breaksAfter[index]] : [timeS])),
    voltage_v: broken(trace.voltage_v),
    current_a: broken(trace.current_a),
    temperature_c: broken(trace.temperature_c),
    cells: trace.cells.map(({ voltage_v }) => ({ voltage_v: broken(voltage_v) })),
    series: trace.series?.map((series) => ({ ...series, values: broken(series.values) })),
  };
}

/** A named series may be of any size, so its largest value decides how it is shown. */
function scaleOf(values: Column): Pick<ChartProps, "digits" | "leastSpan"> {
  const largest = values.reduce<number>((most, value) => Math.max(most, Math.abs(value ?? 0)), 0) || 1;
  return { digits: Math.min(Math.max(3 - Math.floor(Math.log10(largest)), 0), 15), leastSpan: largest / 100 };
}

type Props = Annotations & Pick<ChartProps, "range" | "onZoom"> & { trace: Trace };

/** Voltage, current, temperature, cells and named series over one time axis. */
export function Course({ trace, ...shared }: Props): JSX.Element {
  const charts = useMemo(() => {
    const one = (y: Column, colour: number): ChartProps["lines"] => [{ label: "", x: trace.time_s, y, colour }];
    const cells = trace.cells.map((cell, index) => ({ label: String(index + 1), x: trace.time_s, y: cell.voltage_v }));
    return [
      { title: "Voltage, V", lines: one(trace.voltage_v, 0), digits: 3, leastSpan: 0.05, namesPhases: true },
      { title: "Current, A", lines: one(trace.current_a, 1), digits: 3, leastSpan: 0.05 },
      { title: "Cells, V", lines: cells.length > 1 ? cells : [], digits: 3, leastSpan: 0.02 },
      { title: "Temperature, °C", lines: one(trace.temperature_c, 3), digits: 1, leastSpan: 2 },
      ...(trace.series ?? []).map(({ name, unit, values }) => ({
        title: unit === "1" ? words(name) : `${words(name)}, ${unitSymbol(unit)}`,
        lines: one(values, 4),
        ...scaleOf(values),
      })),
    ].filter(({ lines }) => lines[0]?.y.some((value) => value !== null));
  }, [trace]);
  return (
    <>
      {charts.map((chart) => (
        <Chart key={chart.title} {...chart} {...shared} />
      ))}
    </>
  );
}

/** For fingers and keys. A mouse can drag over a chart. */
export function ZoomButtons(props: { endS: number; range?: Range; onZoom: (range?: Range) => void }): JSX.Element {
  const { endS, range, onZoom } = props;
  const [from, to] = range ?? [0, endS];
  const move = (scale: number, shift: number) => (): void => {
    const span = Math.max(scale * (to - from), 2);
    const start = Math.max(Math.min((from + to - span) / 2 + shift * span, endS - span), 0);
    onZoom(span >= endS ? undefined : [start, start + span]);
  };
  return (
    <div class="zoom">
      <IconButton icon="back" label="Earlier" disabled={!range} onClick={move(1, -0.5)} />
      <IconButton icon="plus" label="Zoom in" onClick={move(0.5, 0)} />
      <IconButton icon="minus" label="Zoom out" disabled={!range} onClick={move(2, 0)} />
      <IconButton icon="next" label="Later" disabled={!range} onClick={move(1, 0.5)} />
      <button disabled={!range} onClick={() => onZoom()}>
        All
      </button>
    </div>
  );
}

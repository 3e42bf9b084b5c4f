import type { GetRunResponse, Run } from "cellwright/v1";
import type { JSX } from "preact";
import {
  ampereHours,
  amperes,
  degrees,
  duration,
  ohms,
  programOf,
  startOf,
  stepType,
  volts,
  wattHours,
  words,
} from "../lib/format";
import { address } from "../lib/route";
import { Box, Card, type Fact, Facts, Table } from "./basics";
import { readable } from "./ParameterForm";

const mostRows = 200;
const mostLetters = 4000;

/** What a run moved, and what a flight asked of its pack. */
export function totalsOf(run: Run): Fact[] {
  const energy = (energyWh: number): string => (run.energy_unknown ? "Unknown" : wattHours(energyWh));
  return [
    ["Charge in", ampereHours(run.charge_in_ah)],
    ["Charge out", ampereHours(run.charge_out_ah)],
    ["Energy in", energy(run.energy_in_wh)],
    ["Energy out", energy(run.energy_out_wh)],
    ["Lowest voltage", run.lowest_v !== null && volts(run.lowest_v)],
    ["Peak current", run.peak_current_a !== null && amperes(run.peak_current_a)],
    ["Sag", run.sag_v !== null && volts(run.sag_v)],
  ];
}

export function RunFacts({ run, whole }: { run: Run; whole: GetRunResponse }): JSX.Element {
  const { resistance } = whole;
  const test = whole.tests.at(-1);
  return (
    <Card>
      <Facts large facts={totalsOf(run)} />
      {run.message && <Box tone={run.outcome === "fault" ? "bad" : "plain"}>{run.message}</Box>}
      {run.misfit && (
        <Box tone="warn">
          This run stays out of the figures of {run.battery} until it is confirmed. {run.misfit}
        </Box>
      )}
      {run.gap_s > 0 && (
        <Box tone="warn">
          It has no samples for {duration(run.gap_s)} in all, where its curves are broken.{" "}
          {whole.gaps.every((gap) => gap.charge_counted)
            ? "The totals have the charge of that time."
            : "The totals lack any charge that moved then."}
        </Box>
      )}
      {whole.notes.map((note) => (
        <Box key={note} tone="plain">
          {note}
        </Box>
      ))}
      <Facts
        facts={[
          ["Battery", run.battery && <a href={address("battery", { name: run.battery })}>{run.battery}</a>],
          ["Spec", run.spec],
          ["Program", programOf(run)],
          ["Capacity", test && ampereHours(test.capacity_ah)],
          ["Resistance", resistance && `${ohms(resistance.resistance_ohm)}, ${resistance.conditions}`],
          ["Started", startOf(run)],
          ["Duration", duration(run.duration_s)],
          ["Channel", run.channel && `${run.channel} (${run.device})`],
          ["Run", run.run],
        ]}
      />
    </Card>
  );
}

/** A result's name ends in its unit. */
function resultFact({ name, item, value }: GetRunResponse["results"][number]): Fact {
  const [, what = name, unit = ""] = /^(.*)_(ohm|ah|wh|v|a|s)$/.exec(name) ?? [];
  const symbol = unit.charAt(0).toUpperCase() + unit.slice(1);
  return [`${words(what)}${item ? ` ${item}` : ""}`, readable(`${value}${unit === "s" ? unit : symbol}`)];
}

export function RunSettings({ whole }: { whole: GetRunResponse }): JSX.Element {
  const parameters = Object.entries(whole.parameters).map<Fact>(([name, text]) => [words(name), readable(text)]);
  const results = [...whole.results].sort((one, other) => Math.sign(one.item) - Math.sign(other.item));
  return (
    <>
      {results.length > 0 && (
        <Card title="Measured">
          <Facts facts={results.slice(0, 40).map(resultFact)} />
          {results.length > 40 && <small>And {results.length - 40} more, which "cellwright runs" lists.</small>}
        </Card>
      )}
      {(parameters.length > 0 || whole.file_text) && (
        <Card title="Settings">
          <Facts facts={parameters} />
          {whole.file_text && <pre>{whole.file_text.slice(0, mostLetters)}</pre>}
          {whole.file_text.length > mostLetters && <small>This is only the start of the program.</small>}
        </Card>
      )}
    </>
  );
}

/** Cycles if there are several, and otherwise steps. */
export function Stretches({ whole }: { whole: GetRunResponse }): JSX.Element | null {
  const byCycle = whole.cycles.length > 1;
  const all = byCycle ? whole.cycles : whole.steps;
  if (all.length === 0) return null;
  return (
    <Card>
      <Table
        heads={[byCycle ? "Cycle" : "Step", "#Duration", "#In", "#Out", "~#Warmest"]}
        rows={all
          .slice(-mostRows)
          .map((each) => [
            `${each.number} ${stepType(each.type)}`,
            duration(each.end_s - each.start_s),
            ampereHours(each.charge_in_ah),
            ampereHours(each.charge_out_ah),
            degrees(each.max_temperature_c),
          ])}
      />
      {all.length > mostRows && <small>These are the last {mostRows}. An export has all.</small>}
    </Card>
  );
}

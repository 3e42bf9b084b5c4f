import type { Battery, CapacityTest, Life } from "cellwright/v1";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { ampereHours, count, millivolts, ohms, percent, wattHours } from "../lib/format";
import { Box, Card, Empty, Facts, Table } from "./basics";
import { Chart, type Line } from "./Chart";

export function Warnings({ battery }: { battery: Battery }): JSX.Element | null {
  const warnings = battery.life?.warnings ?? [];
  return warnings.length > 0 ? (
    <Box tone="warn">
      {warnings.map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
    </Box>
  ) : null;
}

/** Marks a capacity or a health that was not measured. */
export function asEstimated(life: Life | null, figure: string): string {
  return life?.capacity_range_ah ? `≈\u00a0${figure}` : figure;
}

export function capacityOf(life: Life | null): string {
  return asEstimated(life, ampereHours(life?.capacity_ah)) + (life?.capacity_typed ? " (typed)" : "");
}

export function resistanceOf(life: Life | null): string {
  return ohms(life?.resistance_ohm) + (life?.resistance_typed ? " (typed)" : "");
}

export function LifeFacts({ battery }: { battery: Battery }): JSX.Element {
  const { life } = battery;
  const end = life?.end_of_life;
  const leak = life?.self_discharge_per_month ?? null;
  return (
    <Card>
      <Facts
        large
        facts={[
          ["Health", asEstimated(life, percent(life?.health))],
          ["Capacity", capacityOf(life)],
          ["Cycles", count(life?.cycles)],
          ["Resistance", resistanceOf(life)],
        ]}
      />
      <Facts
        facts={[
          ["Spec", battery.spec],
          [
            "Program",
            [
              battery.program + battery.file_name,
              ...Object.entries(battery.parameters).map((pair) => pair.join("=")),
            ].join(" "),
          ],
          ["Starts", battery.auto_start && "With no touch"],
          [
            "Down to 80 %",
            end &&
              `At about cycle ${count(end.likely_cycle)} (${count(end.earliest_cycle)} to ${count(end.latest_cycle)})`,
          ],
          ["Efficiency", life?.energy_efficiency && `${percent(life.energy_efficiency, 1)} of the energy`],
          ["Self-discharge", leak !== null && `About ${percent(leak)} a month`],
          ["Peukert exponent", life?.peukert_exponent?.toFixed(2)],
          ["Energy given", wattHours(life?.totals?.energy_out_wh)],
        ]}
      />
      <dl class="figure-notes">
        {[
          ["Capacity", life?.capacity_note],
          ["Resistance", life?.resistance_note],
          ["Self-discharge", life?.self_discharge_note],
          ["Forecast", life?.end_of_life_note],
        ].map(([figure, note]) => (
          <div key={figure}>
            <dt>{figure}</dt>
            <dd>{note}</dd>
          </div>
        ))}
      </dl>
      {battery.notes && <p class="notes">{battery.notes}</p>}
    </Card>
  );
}

export function CellHealth({ life }: { life: Life | null }): JSX.Element | null {
  if (!life || life.cells.length < 2) return null;
  return (
    <Card>
      <Table
        heads={["Cell", "#Capacity", "#Resistance", "#Offset"]}
        rows={life.cells.map((cell, index) => [
          index + 1 === life.weakest_cell ? <b title="The weakest">{index + 1} ▾</b> : index + 1,
          ampereHours(cell.capacity_ah),
          ohms(cell.resistance_ohm),
          millivolts(cell.imbalance_v),
        ])}
      />
      {life.weakest_cell > 0 && (
        <small>
          ▾ The weakest. The other cells' capacities are estimates. Offsets are above the lowest cell when full.
        </small>
      )}
    </Card>
  );
}

export function LifeCharts({ life }: { life: Life | null }): JSX.Element {
  const charts = useMemo(() => {
    const tests = life?.tests ?? [];
    const x = tests.map((test) => test.cycle);
    const line = (label: string, colour: number, scale: number, of: (test: CapacityTest) => number | null): Line => ({
      label,
      colour,
      x,
      y: tests.map(of).map((value) => value && scale * value),
    });
    const resistances = life?.resistances ?? [];
    const ratedAh = tests[0]?.capacity_ah ?? 1;
    return [
      {
        title: "Capacity, Ah",
        digits: 3,
        leastSpan: 0.1 * ratedAh,
        lines: [line("", 0, 1, (test) => test.capacity_ah)],
      },
      {
        title: "Resistance, mΩ",
        digits: 1,
        leastSpan: 5,
        lines: [
          {
            label: "",
            colour: 1,
            x: resistances.map((each) => each.cycle),
            y: resistances.map((each) => 1000 * each.resistance_ohm),
          },
        ],
      },
      {
        title: "Efficiency, %",
        digits: 1,
        leastSpan: 5,
        lines: [
          line("Charge", 2, 100, (test) => test.coulombic_efficiency),
          line("Energy", 3, 100, (test) => test.energy_efficiency),
        ],
      },
    ].filter(({ lines }) => lines[0]?.y.some((value) => value !== null));
  }, [life]);
  return (
    <Card title="Lifetime">
      {charts.map((chart) => (
        <Chart key={chart.title} {...chart} xUnit="cycles" dotted />
      ))}
      {charts.length === 0 && (
        <Empty>Each discharge from full to empty adds a point here. The program capacity-test makes one.</Empty>
      )}
    </Card>
  );
}

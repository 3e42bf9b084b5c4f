import type { Battery, Run } from "cellwright/v1";
import type { JSX } from "preact";
import { type Answer, useAnswer } from "../lib/answer";
import { call } from "../lib/api";
import { address, type ViewProps } from "../lib/route";
import { Awaited, Box, Heading, OperatorLink, Simulated } from "../parts/basics";
import { CellHealth, LifeCharts, LifeFacts, Warnings } from "../parts/life";
import { RunTable } from "../parts/RunTable";
import { Shelving } from "../parts/shelving";
import { BatteryTokens } from "../parts/tokens";

export function useBattery(name: string, everyMs?: number): Answer<{ battery?: Battery; runs: Run[] }> {
  const ask = async (): Promise<{ battery?: Battery; runs: Run[] }> => {
    const [{ batteries }, { runs }] = await Promise.all([
      call("history/ListBatteries", { name }),
      call("history/ListRuns", { battery: name }),
    ]);
    return { battery: batteries[0], runs };
  };
  return useAnswer(name || null, ask, { everyMs });
}

export function BatteryView({ query }: ViewProps): JSX.Element {
  const name = query.get("name") ?? "";
  const answer = useBattery(name, 10_000);
  const { battery, runs = [] } = answer.data ?? {};
  if (!battery) return <Awaited answer={answer} />;
  return (
    <>
      <Heading title={name} marks={<Simulated if={battery.simulated} />}>
        <OperatorLink href={address("edit", { name })}>Edit</OperatorLink>
        <OperatorLink href={address("labels", { battery: name })}>Label</OperatorLink>
        <a class="button" href={address("report", { battery: name })}>
          Report
        </a>
        <OperatorLink primary href={address("start", { battery: name })}>
          Start
        </OperatorLink>
      </Heading>
      <Warnings battery={battery} />
      {battery.auto_start_note && <Box tone="plain">It starts with no touch. {battery.auto_start_note}</Box>}
      <div class="split narrow-first">
        <div class="stack">
          <LifeFacts battery={battery} />
          <CellHealth life={battery.life} />
          <Shelving battery={battery} onChange={answer.reload} />
          <BatteryTokens battery={battery} onChange={answer.reload} />
        </div>
        <LifeCharts life={battery.life} />
      </div>
      <RunTable runs={runs} />
    </>
  );
}

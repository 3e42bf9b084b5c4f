// What is made for paper.
import type { JSX } from "preact";
import { useAnswer } from "../lib/answer";
import { base64, call } from "../lib/api";
import { moment } from "../lib/format";
import type { ViewProps } from "../lib/route";
import { Awaited, Box, Card, Heading, type Parent } from "../parts/basics";
import { CellHealth, LifeCharts, LifeFacts, Warnings } from "../parts/life";
import { Events, RunCourse, useRun } from "../parts/RunCourse";
import { RunFacts, RunSettings, Stretches } from "../parts/runFacts";
import { RunTable, titleOf } from "../parts/RunTable";
import { useBattery } from "./Battery";

function PrintHeading({ title }: { title: string }): JSX.Element {
  return (
    <Heading title={title}>
      <button class="primary" onClick={() => print()}>
        Print or save as PDF
      </button>
    </Heading>
  );
}

function Paper({
  kind,
  title,
  simulated,
  children,
}: Parent & { kind: string; title: string; simulated: boolean }): JSX.Element {
  return (
    <>
      <PrintHeading title={kind} />
      <article class="paper">
        <header>
          <h2>{title}</h2>
          <small>
            {kind} by Cellwright, {moment(Date.now() / 1000)}
          </small>
        </header>
        {simulated && <Box tone="warn">This includes simulated runs, which say nothing of a real battery.</Box>}
        {children}
      </article>
    </>
  );
}

function BatteryReport({ name }: { name: string }): JSX.Element {
  const answer = useBattery(name);
  const { battery, runs = [] } = answer.data ?? {};
  if (!battery) return <Awaited answer={answer} />;
  return (
    <Paper kind="Battery report" title={name} simulated={battery.simulated}>
      <Warnings battery={battery} />
      <LifeFacts battery={battery} />
      <CellHealth life={battery.life} />
      <LifeCharts life={battery.life} />
      <RunTable runs={runs} fixed />
    </Paper>
  );
}

function RunReport({ id }: { id: string }): JSX.Element {
  const answer = useRun(id, false);
  const whole = answer.data;
  if (!whole?.run) return <Awaited answer={answer} />;
  return (
    <Paper kind="Run report" title={titleOf(whole.run)} simulated={whole.run.simulated}>
      <RunFacts run={whole.run} whole={whole} />
      <Card>
        <RunCourse whole={whole} fixed />
      </Card>
      <Stretches whole={whole} />
      <RunSettings whole={whole} />
      {whole.events.length > 0 && (
        <Card title="Events">
          <Events whole={whole} />
        </Card>
      )}
    </Paper>
  );
}

export function Report({ query }: ViewProps): JSX.Element {
  const run = query.get("run");
  return run ? <RunReport id={run} /> : <BatteryReport name={query.get("battery") ?? ""} />;
}

export function Labels({ query }: ViewProps): JSX.Element {
  const labels = useAnswer("labels", async () => {
    const made = [];
    for (const battery of query.getAll("battery"))
      made.push({ battery, ...(await call("tokens/MakeLabel", { battery })) });
    return made;
  });
  if (!labels.data) return <Awaited answer={labels} />;
  return (
    <>
      <PrintHeading title="Labels, 50 by 20 mm" />
      <div class="paper labels">
        {labels.data.map(({ battery, svg }) => (
          <img key={battery} alt={`Label of ${battery}`} src={`data:image/svg+xml;base64,${base64(svg)}`} />
        ))}
      </div>
    </>
  );
}

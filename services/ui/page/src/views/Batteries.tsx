import type { Battery } from "cellwright/v1";
import type { JSX } from "preact";
import { useAnswer } from "../lib/answer";
import { call } from "../lib/api";
import { ampereHours, count, ohms, percent, sift } from "../lib/format";
import { useKept } from "../lib/kept";
import { address } from "../lib/route";
import { Awaited, Card, Empty, Heading, OperatorLink, Simulated, Table } from "../parts/basics";
import { Search } from "../parts/fields";
import { asEstimated } from "../parts/life";
import { Meter } from "../parts/readings";

const mostShown = 300;

function hasWarnings({ life }: Battery): boolean {
  return Boolean(life?.warnings.length);
}

export function Batteries(): JSX.Element {
  const [search, setSearch] = useKept("search", "");
  const list = useAnswer("all", () => call("history/ListBatteries"), { everyMs: 10_000 });
  const found =
    list.data &&
    sift(list.data.batteries, search, ({ name, spec, notes, tokens, life }) => [
      name,
      spec,
      notes,
      ...tokens,
      ...(life?.warnings ?? []),
    ]).sort(
      (one, other) =>
        Number(hasWarnings(other)) - Number(hasWarnings(one)) ||
        one.name.localeCompare(other.name, undefined, { numeric: true }),
    );
  const shown = found?.slice(0, mostShown) ?? [];
  return (
    <>
      <Heading title="Batteries">
        <Search value={search} onChange={setSearch} />
        {found && found.length > 0 && (
          <OperatorLink href={address("labels", { battery: found.map(({ name }) => name) })}>Labels</OperatorLink>
        )}
        <OperatorLink primary href={address("edit")}>
          Add
        </OperatorLink>
      </Heading>
      {!found && <Awaited answer={list} />}
      {found?.length === 0 && (
        <Empty>
          {search ? "No battery matches." : "There are no batteries yet. Add one, or tap a tag on the reader."}
        </Empty>
      )}
      {shown.length > 0 && (
        <Card>
          <Table
            heads={["Battery", "#Health", "~#Capacity", "~#Resistance", "#Cycles"]}
            rows={shown.map(({ name, spec, simulated, life }) => [
              <>
                <a class="whole-row" href={address("battery", { name })}>
                  {name}
                </a>{" "}
                <Simulated if={simulated} />
                <small>{spec}</small>
                {life?.warnings.map((warning) => (
                  <small key={warning} class="warning">
                    {warning}
                  </small>
                ))}
              </>,
              <>
                {asEstimated(life, percent(life?.health))}
                {life?.health && (
                  <Meter
                    share={life.health}
                    label="Health"
                    tone={life.health < 0.8 ? "bad" : life.health < 0.9 ? "warn" : "good"}
                  />
                )}
              </>,
              asEstimated(life, ampereHours(life?.capacity_ah)),
              ohms(life?.resistance_ohm),
              count(life?.cycles),
            ])}
          />
          {found && found.length > mostShown && (
            <small>{found.length - mostShown} more are not shown. Search for them.</small>
          )}
        </Card>
      )}
    </>
  );
}

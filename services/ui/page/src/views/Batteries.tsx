import type { Battery } from "cellwright/v1";
import type { JSX } from "preact";
import { useAnswer } from "../lib/answer";
import { call, may } from "../lib/api";
import { count, percent, sift } from "../lib/format";
import { useKept } from "../lib/kept";
import { address } from "../lib/route";
import { ActionButton } from "../parts/actions";
import { Awaited, Card, Empty, Fold, Heading, OperatorLink, Simulated, Table } from "../parts/basics";
import { Search, Segments } from "../parts/fields";
import { asEstimated, capacityOf, resistanceOf } from "../parts/life";
import { Meter } from "../parts/readings";
import { changeShelving, statuses, statusText } from "../parts/shelving";

const mostShown = 300;
const orders: [string, string][] = [
  ["", "Worst first"],
  ["name", "Name"],
  ["health", "Health"],
  ["status", "Status"],
  ["location", "Location"],
];

/** For a list that is sorted by health already: the worn ones, then those with a warning, then the rest by name. */
function byConcern(one: Battery, other: Battery): number {
  const rank = ({ life }: Battery): number => ((life?.health ?? 1) < 0.8 ? 0 : life?.warnings.length ? 1 : 2);
  const byName = one.name.localeCompare(other.name, undefined, { numeric: true });
  return rank(one) - rank(other) || (rank(one) === 0 ? 0 : byName);
}

function saveFile(fileName: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  URL.revokeObjectURL(href);
}

export function Batteries(): JSX.Element {
  const [search, setSearch] = useKept("search", "");
  const [{ status, order }, setView] = useKept("view", { status: "", order: "" });
  const [ticked, setTicked] = useKept<string[]>("ticked", []);
  const filter = { status, sort: order || "health" };
  const list = useAnswer(filter, () => call("history/ListBatteries", { filter }), { everyMs: 10_000 });
  const sorted = list.latest && [...list.latest.batteries].sort(order ? () => 0 : byConcern);
  const found =
    sorted &&
    sift(sorted, search, ({ name, spec, notes, location, tags, tokens, life }) => [
      name,
      spec,
      notes,
      location,
      ...tags,
      ...tokens,
      ...(life?.warnings ?? []),
    ]);
  const chosen = found?.filter(({ name }) => ticked.includes(name)) ?? [];
  const hasTicks = may("operator") && (sorted?.length ?? 0) > 1;
  const tick = (name: string): JSX.Element => (
    <input
      type="checkbox"
      aria-label={`Select ${name}`}
      checked={ticked.includes(name)}
      onChange={({ currentTarget }) =>
        setTicked(currentTarget.checked ? [...ticked, name] : ticked.filter((other) => other !== name))
      }
    />
  );
  const change = async (): Promise<void> => {
    if ((await changeShelving(chosen)) === undefined) return;
    setTicked([]);
    list.reload();
  };
  const exportSheet = async (): Promise<void> =>
    saveFile("batteries.csv", (await call("history/ExportBatteries", { filter })).csv);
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
      <Fold title="Sort, filter and keep stock">
        <Segments
          label="Sort by"
          value={order}
          options={orders}
          onChange={(value) => setView({ status, order: value })}
        />
        <Segments
          label="Show"
          value={status}
          options={[["", "All but retired"], ...statuses]}
          onChange={(value) => setView({ status: value, order })}
        />
        <div class="actions">
          <OperatorLink href={address("inventory")}>Add many</OperatorLink>
          <OperatorLink href={address("pack")}>Build a pack</OperatorLink>
          <ActionButton needs="viewer" run={exportSheet}>
            Export a sheet
          </ActionButton>
          <ActionButton run={() => setTicked(found?.map(({ name }) => name) ?? [])}>Select all</ActionButton>
        </div>
      </Fold>
      {chosen.length > 0 && (
        <div class="row">
          <ActionButton class="primary" run={change}>
            Change {chosen.length} selected
          </ActionButton>
          <button onClick={() => setTicked([])}>Select none</button>
        </div>
      )}
      {(!found || list.error) && <Awaited answer={list} />}
      {found?.length === 0 && (
        <Empty>
          {search || status
            ? "No battery matches."
            : "There are no batteries yet. Add one, or tap a tag on the reader."}
        </Empty>
      )}
      {shown.length > 0 && (
        <Card>
          <Table
            heads={[...(hasTicks ? [""] : []), "Battery", "#Health", "~#Capacity", "~#Resistance", "#Cycles"]}
            rows={shown.map(({ name, spec, simulated, life, ...shelved }) => [
              ...(hasTicks ? [tick(name)] : []),
              <>
                <a class="whole-row" href={address("battery", { name })}>
                  {name}
                </a>{" "}
                <Simulated if={simulated} />
                <small>
                  {[spec, shelved.status !== "in-use" && statusText(shelved.status), shelved.location, ...shelved.tags]
                    .filter(Boolean)
                    .join(" · ")}
                </small>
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
              capacityOf(life),
              resistanceOf(life),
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

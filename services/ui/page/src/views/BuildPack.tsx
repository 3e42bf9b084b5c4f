import type { CommitPackResponse, MatchCellsResponse } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { call } from "../lib/api";
import { ampereHours, ohms } from "../lib/format";
import { useKept } from "../lib/kept";
import { address } from "../lib/route";
import { ActionButton, Refusal, useAttempt } from "../parts/actions";
import { Box, Card, Empty, Heading, Table } from "../parts/basics";
import { NumberField, TextField } from "../parts/fields";
import { capacityOf, resistanceOf } from "../parts/life";
import { choose } from "../parts/sheets";

function BuildSheet({ name, built }: { name: string; built: CommitPackResponse }): JSX.Element {
  const parallel = built.pack?.groups[0]?.cells.length ?? 1;
  return (
    <>
      <Heading title={`Build sheet of ${name}`}>
        <a class="button" href={address("battery", { name })}>
          Open it
        </a>
        <button class="primary" onClick={() => print()}>
          Print
        </button>
      </Heading>
      <Card title={`${name}, ${built.spec}`}>
        <p>Bring the cells to the same voltage before you join them. Group 1 is the negative end.</p>
        <Table
          heads={["#Group", "Cell", "#Capacity", "~#Resistance", "Location"]}
          rows={built.cells.map((cell, index) => [
            Math.floor(index / parallel) + 1,
            cell.name,
            capacityOf(cell.life),
            resistanceOf(cell.life),
            cell.location,
          ])}
        />
      </Card>
    </>
  );
}

/** The matched pack, in which the user may swap cells. */
function Plan(props: {
  match: MatchCellsResponse;
  onBuilt: (name: string, built: CommitPackResponse) => void;
}): JSX.Element {
  const [plan, setPlan] = useState({ groups: props.match.groups.map(({ cells }) => cells), spare: props.match.spare });
  const [name, setName] = useKept("name", "");
  const groups = plan.groups.map((cells) => ({ cells }));
  const figures = useAnswer(groups, () => call("history/CommitPack", { groups, preview: true }));
  const [failure, attempt] = useAttempt([groups, name]);
  const swap = async (cell: string): Promise<void> => {
    const options = [plan.spare, ...plan.groups].flatMap((cells, place) =>
      cells.includes(cell)
        ? []
        : cells.map((value) => ({ value, label: value, detail: place ? `Group ${place}` : "Spare" })),
    );
    const other = await choose(`Swap ${cell} with`, options);
    if (!other) return;
    const swapped = (cells: string[]): string[] =>
      cells.map((each) => (each === cell ? other : each === other ? cell : each));
    setPlan({ groups: plan.groups.map(swapped), spare: swapped(plan.spare) });
  };
  const commit = async (): Promise<void> =>
    props.onBuilt(name.trim(), await call("history/CommitPack", { name: name.trim(), groups }));
  const pack = figures.data?.pack;
  return (
    <Card title={figures.data?.spec}>
      {pack && <p>The groups are within {ampereHours(pack.spread_ah)}. Press a cell to swap it.</p>}
      {pack?.warnings.map((warning) => (
        <Box key={warning} tone="warn">
          {warning}
        </Box>
      ))}
      <Table
        heads={["#Group", "Cells", "#Capacity", "~#Resistance"]}
        rows={plan.groups.map((cells, index) => [
          index + 1,
          <div key={index} class="buttons">
            {cells.map((cell) => (
              <ActionButton key={cell} run={() => swap(cell)}>
                {cell}
              </ActionButton>
            ))}
          </div>,
          ampereHours(pack?.groups[index]?.capacity_ah),
          ohms(pack?.groups[index]?.resistance_ohm),
        ])}
      />
      <TextField label="The pack's name" value={name} onChange={setName} />
      <Refusal text={failure || figures.error?.message} />
      <ActionButton class="primary" disabled={!pack || !name.trim()} run={() => attempt(commit)}>
        Build it
      </ActionButton>
    </Card>
  );
}

export function BuildPack(): JSX.Element {
  const [form, setForm] = useKept("pack", { series: "", parallel: "", location: "" });
  const [built, setBuilt] = useState<{ name: string; built: CommitPackResponse }>();
  const request = {
    pack: `${form.series.trim()}s${form.parallel.trim()}p`,
    filter: { location: form.location.trim() },
  };
  const question = form.series && form.parallel && !built ? request : null;
  const match = useAnswer(question, () => call("history/MatchCells", request, 300), { delayMs: 400 });
  if (built) return <BuildSheet {...built} />;
  const field = (key: keyof typeof form): { value: string; onChange: (value: string) => void } => ({
    value: form[key],
    onChange: (value) => setForm({ ...form, [key]: value }),
  });
  return (
    <>
      <Heading title="Build a pack" />
      <div class="split narrow-first">
        <Card>
          <NumberField label="Groups in series" units={[]} {...field("series")} />
          <NumberField label="Cells in each group" units={[]} {...field("parallel")} />
          <TextField label="Only cells from" placeholder="Any location" {...field("location")} />
          <Refusal text={match.error?.message} />
        </Card>
        {match.data ? (
          <Plan match={match.data} onBuilt={(name, done) => setBuilt({ name, built: done })} />
        ) : (
          <Empty>Cells that are retired, rejected, leaky or in a pack are left out.</Empty>
        )}
      </div>
    </>
  );
}

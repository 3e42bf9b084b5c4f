// A battery's status, location and tags.
import type { Battery } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../lib/api";
import { ampereHours, ohms } from "../lib/format";
import { address, go } from "../lib/route";
import { ActionButton, Refusal, useAttempt } from "./actions";
import { Card, Facts, Table } from "./basics";
import { Segments, TextField } from "./fields";
import { ask, confirmed } from "./sheets";

export const statuses: [value: string, label: string][] = [
  ["in-use", "In use"],
  ["testing", "Testing"],
  ["rejected", "Rejected"],
  ["in-pack", "In a pack"],
  ["retired", "Retired"],
];

export function statusText(status: string): string {
  return statuses.find(([value]) => value === status)?.[1] ?? status;
}

/** What they all have, or else nothing. */
function shared(values: string[]): string {
  return values.every((value) => value === values[0]) ? (values[0] ?? "") : "";
}

function ShelvingForm({ batteries, done }: { batteries: Battery[]; done: (name: string) => void }): JSX.Element {
  const commonTags = (batteries[0]?.tags ?? []).filter((tag) => batteries.every(({ tags }) => tags.includes(tag)));
  const before = {
    name: shared(batteries.map(({ name }) => name)),
    status: shared(batteries.map(({ status }) => status)),
    location: shared(batteries.map(({ location }) => location)),
    tags: commonTags.join(", "),
  };
  const [form, setForm] = useState(before);
  const [failure, attempt] = useAttempt(form);
  const field = (key: keyof typeof form): { value: string; onChange: (value: string) => void } => ({
    value: form[key],
    onChange: (value) => setForm({ ...form, [key]: value }),
  });
  const changed = (key: keyof typeof form): string | undefined =>
    form[key] === before[key] ? undefined : form[key].trim();
  const save = async (): Promise<void> => {
    const tags = form.tags.split(/[,;]/).flatMap((tag) => tag.trim() || []);
    await call("history/UpdateBatteries", {
      names: batteries.map(({ name }) => name),
      new_name: changed("name"),
      status: changed("status"),
      location: changed("location"),
      add_tags: tags,
      remove_tags: commonTags.filter((tag) => !tags.includes(tag)),
    });
    done(form.name.trim());
  };
  return (
    <div class="stack">
      {batteries.length === 1 && <TextField label="Name" {...field("name")} />}
      <Segments label="Status" options={statuses} {...field("status")} />
      <TextField label="Location" {...field("location")} />
      <TextField label="Tags" hint="Parted by commas." {...field("tags")} />
      <Refusal text={failure} />
      <ActionButton class="primary" run={() => attempt(save)}>
        Save
      </ActionButton>
    </div>
  );
}

/** Gives undefined if nothing was saved, and otherwise the name of a lone battery, which may be new. */
export function changeShelving(batteries: Battery[]): Promise<string | undefined> {
  const title = batteries.length === 1 ? (batteries[0]?.name ?? "") : `${batteries.length} batteries`;
  return ask<string>(title, (answer) => <ShelvingForm batteries={batteries} done={answer} />);
}

function batteryLink(name: string): JSX.Element {
  return <a href={address("battery", { name })}>{name}</a>;
}

export function Shelving({ battery, onChange }: { battery: Battery; onChange: () => void }): JSX.Element {
  const { name, status, pack, location, tags, groups } = battery;
  const change = async (): Promise<void> => {
    const saved = await changeShelving([battery]);
    if (saved === name) onChange();
    else if (saved) go("battery", { name: saved });
  };
  const takeApart = async (): Promise<void> => {
    if (!(await confirmed(`Take ${name} apart?`, "It is retired, and its cells are free again.", "Take apart"))) return;
    await call("history/TakePackApart", { name });
    onChange();
  };
  return (
    <Card title="Inventory">
      <Facts
        facts={[
          ["Status", pack ? <>In the pack {batteryLink(pack)}</> : statusText(status)],
          ["Location", location],
          ["Tags", tags.join(", ")],
        ]}
      />
      {groups.length > 0 && (
        <Table
          heads={["Group", "Cells", "#Capacity", "~#Resistance"]}
          rows={groups.map(({ cells, capacity_ah, resistance_ohm }, index) => [
            index + 1,
            cells.flatMap((cell, place) => [place > 0 && ", ", batteryLink(cell)]),
            ampereHours(capacity_ah),
            ohms(resistance_ohm),
          ])}
        />
      )}
      <div class="row">
        <ActionButton run={change}>Rename or move</ActionButton>
        {groups.length > 0 && <ActionButton run={takeApart}>Take apart</ActionButton>}
      </div>
    </Card>
  );
}

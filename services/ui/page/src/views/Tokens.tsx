import type { JSX } from "preact";
import { addressOf } from "../input/sightings";
import { useAnswer } from "../lib/answer";
import { may } from "../lib/api";
import { moment } from "../lib/format";
import { services } from "../lib/live";
import { useStore } from "../lib/store";
import { Box, Card, Chip, Empty, Heading, Table } from "../parts/basics";
import { CodeForm, tokenName, tokenOwners } from "../parts/tokens";

export function Tokens(): JSX.Element {
  const tokens = useStore(services)?.tokens;
  const owners = useAnswer("owners", tokenOwners, { everyMs: 5000 }).data;
  const sightings = tokens?.sightings.map((seen) => ({ ...seen, battery: owners?.get(seen.token) ?? seen.battery }));
  return (
    <>
      <Heading title="Tokens" />
      {tokens === null && <Box tone="bad">The token service does not answer. Jobs go on without it.</Box>}
      <div class="split">
        <div class="stack">
          {may("operator") && (
            <Card title="Type or scan">
              <CodeForm />
              <small>An unknown code offers to enrol a battery. A scanner works in every view.</small>
            </Card>
          )}
          <Card title="Readers">
            {tokens?.readers.map(({ name, driver, trouble, tokens: present }) => (
              <div key={name} class="row">
                <p>
                  <b>{name}</b> ({driver}){" "}
                  <small>{trouble || present.map(tokenName).join(", ") || "Nothing lies on it."}</small>
                </p>
                <Chip tone={trouble ? "bad" : "good"}>{trouble ? "Not working" : "Ready"}</Chip>
              </div>
            ))}
            {!tokens?.readers.length && (
              <Empty>None is configured. Codes, and the DS18B20 on a module, need none.</Empty>
            )}
          </Card>
        </div>
        <Card title="Seen last">
          {sightings?.length ? (
            <Table
              heads={["Token", "#When"]}
              rows={sightings.map((seen) => [
                <>
                  <a class="whole-row" href={addressOf(seen)}>
                    {seen.battery || "Unknown"}
                  </a>
                  <small>{tokenName(seen.token)}</small>
                  <small>{seen.message}</small>
                </>,
                <small>{moment(seen.unix_time_s)}</small>,
              ])}
            />
          ) : (
            <Empty>No token has been seen yet.</Empty>
          )}
        </Card>
      </div>
    </>
  );
}

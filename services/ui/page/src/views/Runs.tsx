import type { JSX } from "preact";
import { useAnswer } from "../lib/answer";
import { call } from "../lib/api";
import { moment, sift } from "../lib/format";
import { useKept } from "../lib/kept";
import { address } from "../lib/route";
import { Awaited, Heading, OperatorLink } from "../parts/basics";
import { Search } from "../parts/fields";
import { RunTable } from "../parts/RunTable";

export function Runs(): JSX.Element {
  const [search, setSearch] = useKept("search", "");
  const [limit, setLimit] = useKept("limit", 1000);
  const list = useAnswer(limit, () => call("history/ListRuns", { limit }), { everyMs: 5000 });
  const all = list.latest?.runs;
  const found =
    all &&
    sift(all, search, (run) => [
      run.battery,
      run.run,
      run.spec,
      run.program,
      run.file_name,
      run.channel,
      run.outcome,
      run.message,
      moment(run.started_unix_s),
    ]);
  return (
    <>
      <Heading title="Runs">
        <Search value={search} onChange={setSearch} />
        <OperatorLink href={address("import")}>Import</OperatorLink>
      </Heading>
      {found ? <RunTable runs={found} /> : <Awaited answer={list} />}
      {all?.length === limit && (
        <button onClick={() => setLimit(4 * limit)}>Include runs older than these {limit}</button>
      )}
    </>
  );
}

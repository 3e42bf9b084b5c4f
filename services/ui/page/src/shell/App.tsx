import type { FunctionComponent, JSX } from "preact";
import { useEffect, useErrorBoundary, useRef } from "preact/hooks";
import { may, type Role, session } from "../lib/api";
import { useKeptScroll } from "../lib/kept";
import { dismiss, notices } from "../lib/notices";
import { staleness } from "../lib/live";
import { route, type ViewProps } from "../lib/route";
import { useStore } from "../lib/store";
import { Empty, IconButton } from "../parts/basics";
import { sheets, Sheets } from "../parts/sheets";
import { Batteries } from "../views/Batteries";
import { BatteryView } from "../views/Battery";
import { BuildPack } from "../views/BuildPack";
import { ChannelView } from "../views/Channel";
import { Compare } from "../views/Compare";
import { EditBattery, Enrol } from "../views/EditBattery";
import { Import } from "../views/Import";
import { Inventory } from "../views/Inventory";
import { Overview } from "../views/Overview";
import { Programs } from "../views/Programs";
import { Labels, Report } from "../views/Report";
import { RunView } from "../views/Run";
import { Runs } from "../views/Runs";
import { Settings } from "../views/Settings";
import { SignIn } from "../views/SignIn";
import { Start } from "../views/Start";
import { Tokens } from "../views/Tokens";
import { Alarms } from "./Alarms";
import { Bar } from "./Bar";

/** Each with the tab that it belongs to, and the role that it takes. */
const views = new Map<string, [FunctionComponent<ViewProps>, string, Role?]>([
  ["", [Overview, ""]],
  ["start", [Start, "", "operator"]],
  ["channel", [ChannelView, ""]],
  ["batteries", [Batteries, "batteries"]],
  ["battery", [BatteryView, "batteries"]],
  ["edit", [EditBattery, "batteries", "operator"]],
  ["inventory", [Inventory, "batteries", "operator"]],
  ["pack", [BuildPack, "batteries", "operator"]],
  ["enrol", [Enrol, "tokens", "operator"]],
  ["labels", [Labels, "batteries", "operator"]],
  ["report", [Report, "batteries"]],
  ["runs", [Runs, "runs"]],
  ["run", [RunView, "runs"]],
  ["compare", [Compare, "runs"]],
  ["import", [Import, "runs", "operator"]],
  ["programs", [Programs, "programs"]],
  ["tokens", [Tokens, "tokens"]],
  ["settings", [Settings, "settings"]],
]);

/** A view that fails must not take the stop buttons with it. */
function Guarded({ view, query }: ViewProps & { view: string }): JSX.Element {
  const [error] = useErrorBoundary() as [unknown, unknown];
  const [View, , role = "viewer"] = views.get(view) ?? [];
  if (!may(role)) return <Empty>This takes the role {role}. Sign in with it under Settings.</Empty>;
  if (error instanceof Error) return <Empty>This view has failed: {error.message}. Jobs are not affected.</Empty>;
  return View ? <View query={query} /> : <Empty>There is no such page.</Empty>;
}

function Notices(): JSX.Element {
  return (
    <div class="notices" aria-live="polite">
      {useStore(notices).map((notice) => (
        <div key={notice.text} class={`notice ${notice.tone}`}>
          <span>{notice.text}</span>
          {notice.link && may("operator") && (
            <a class="button" href={notice.link.href} onClick={() => dismiss(notice)}>
              {notice.link.label}
            </a>
          )}
          <IconButton icon="close" label="Dismiss" onClick={() => dismiss(notice)} />
        </div>
      ))}
    </div>
  );
}

export function App(): JSX.Element {
  const { view, query, visit } = useStore(route);
  const isCovered = useStore(sheets).length > 0;
  const isStale = useStore(staleness) !== null;
  const isOutside = useStore(session)?.role === null;
  const main = useRef<HTMLElement>(null);
  useKeptScroll(main, visit);
  useEffect(() => {
    if (!main.current?.contains(document.activeElement)) main.current?.focus();
  }, [visit]);
  return (
    <div class={`app ${isStale ? "stale" : ""}`}>
      <Bar tab={views.get(view)?.[1]} />
      {!isOutside && <Alarms />}
      <div class="stage">
        <main ref={main} tabIndex={-1} inert={isCovered}>
          {isOutside ? <SignIn /> : <Guarded key={visit} view={view} query={query} />}
        </main>
        <Sheets />
        <Notices />
      </div>
    </div>
  );
}

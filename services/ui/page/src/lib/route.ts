import { randomId } from "./api";
import { Store } from "./store";

export interface Route {
  view: string;
  query: URLSearchParams;
  /** Stays the same after a reload, and after Back to here. A link makes a new one. */
  visit: string;
}

/** What an entry of the browser's history holds. */
interface Entry {
  visit: string;
  catchesBack?: boolean;
}

const entry = (): Entry | null => history.state as Entry | null;

function arrive(): Route {
  const [view = "", ...query] = location.hash.replace(/^#\/?/, "").split("?");
  const visit = entry()?.visit ?? randomId();
  if (!entry()) history.replaceState({ visit }, "");
  return { view, query: new URLSearchParams(query.join("?")), visit };
}

export const route = new Store(arrive());
let onCaughtBack = (): void => history.back();

/** The next Back calls `handle` and leaves the view as it is. It takes a second history entry for the same visit. */
export function catchBack(handle: () => void): void {
  onCaughtBack = handle;
  if (!entry()?.catchesBack) history.pushState({ visit: route.value.visit, catchesBack: true }, "");
}

addEventListener("popstate", () => {
  if (entry()?.visit !== route.value.visit) route.set(arrive());
  else if (!entry()?.catchesBack) onCaughtBack();
});

export function address(view: string, query: Record<string, string | string[] | undefined> = {}): string {
  const pairs = Object.entries(query).flatMap(([key, values]) => [values ?? []].flat().map((value) => [key, value]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value)).toString();
  return `#/${view}${text && "?"}${text}`;
}

export function go(...target: Parameters<typeof address>): void {
  location.hash = address(...target);
}

export interface ViewProps {
  query: URLSearchParams;
}

import type { Calls, ImportLogRequest, ImportLogResponse, PreviewLogResponse } from "cellwright/v1";

import { Store } from "./store";
import { inPageWords } from "./wording";

/** A request may leave out any field. */
export type Draft<T> = T extends object ? { [Key in keyof T]?: Draft<T[Key]> } : T;

export class CallError extends Error {
  constructor(
    readonly reason: string,
    message: string,
  ) {
    super(message);
  }
}

/** In a rack, the node that is asked whatever names no channel, such as its programs. Empty for the first. */
export const workNode = new Store("");

const roles = ["viewer", "operator", "admin"] as const;
export type Role = (typeof roles)[number];

export interface Session {
  has_keys: boolean;
  /** Null for a visitor who has to sign in. */
  user: string | null;
  role: Role | null;
}
export const session = new Store<Session | null>(null);

/** Whether to offer what takes this role. The daemons decide what is allowed. */
export function may(needed: Role): boolean {
  return roles.indexOf(session.value?.role ?? "admin") >= roles.indexOf(needed);
}

const daemons: Record<string, string> = { control: "core", tools: "core", history: "logger", tokens: "token service" };

/**
 * A browser opens six connections to a server at most. So that a daemon that hangs cannot use up the one that a stop
 * needs, all other calls of all its pages take turns in three lanes.
 */
function inLane<T>(route: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  if (route === "control/StopJob" || !isSecureContext) return work();
  const quick = route === "panel" || route === "session" || route.startsWith("control/") ? "control" : "records";
  return navigator.locks.request(
    `cellwright-${route.startsWith("control/PreviewJob") ? "preview" : quick}`,
    { signal },
    work,
  ) as Promise<T>;
}

async function post<T>(route: string, body: string | Blob, timeoutS: number): Promise<T> {
  const signal = AbortSignal.timeout(1000 * timeoutS);
  const headers = { "Content-Type": typeof body === "string" ? "application/json" : "application/octet-stream" };
  const [response, answer] = await inLane(route, signal, async (): Promise<[Response, unknown]> => {
    const got = await fetch(`api/v1/${route}`, { method: "POST", headers, body, signal });
    return [got, JSON.parse(await got.text(), inPageWords)];
  }).catch(() => {
    throw new CallError("unreachable", "Cellwright does not answer.");
  });
  if (response.ok) return answer as T;
  const { reason, message } = answer as { reason: string; message: string };
  const daemon = daemons[route.split("/")[0] ?? ""];
  throw new CallError(reason, reason === "unreachable" && daemon ? `The ${daemon} does not answer.` : message);
}

export function call<Name extends keyof Calls>(
  name: Name,
  request?: Draft<Calls[Name][0]>,
  timeoutS = 65,
  node = workNode.value,
): Promise<Calls[Name][1]> {
  // Stop all is for every node.
  const isForNode = node && name.startsWith("control/") && name !== "control/StopJob";
  return post(isForNode ? `${name}?node=${encodeURIComponent(node)}` : name, JSON.stringify(request ?? {}), timeoutS);
}

/** With no token it only asks, and with an empty one it signs out. */
export async function renewSession(accessToken?: string): Promise<void> {
  session.set(await post<Session>("session", JSON.stringify({ access_token: accessToken }), 10));
}

function postLog<T>(route: string, file: File, about: Draft<ImportLogRequest>): Promise<T> {
  const query = new URLSearchParams({ about: JSON.stringify({ ...about, file_name: file.name }) });
  return post(`${route}?${query.toString()}`, file, 3600);
}

export function importLog(file: File, about: Draft<ImportLogRequest>): Promise<ImportLogResponse> {
  return postLog("import", file, about);
}

export function previewLog(file: File, about: Draft<ImportLogRequest>): Promise<PreviewLogResponse> {
  return postLog("preview-import", file, about);
}

export function claimPanel(page: string, take: boolean): Promise<unknown> {
  return post("panel", JSON.stringify({ page, take }), 3);
}

/** The gateway names the file by the run's id, and a link cannot overrule that. So the page fetches it first. */
export async function exportRun(run: string, fileName: string): Promise<void> {
  const response = await fetch(`api/v1/export?run=${encodeURIComponent(run)}`);
  if (!response.ok) throw new Error((JSON.parse(await response.text(), inPageWords) as Error).message);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** For a proto's `bytes`. */
export function base64(content: string | ArrayBuffer): string {
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : new Uint8Array(content);
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
}

export function asCallError(error: unknown): CallError {
  return error instanceof CallError
    ? error
    : new CallError("failed", error instanceof Error ? error.message : String(error));
}

import type { ImportLogRequest, ImportLogResponse, PreviewLogResponse } from "cellwright/v1";
import { asCallError, CallError, type Draft, importLog, previewLog } from "./api";
import { Store } from "./store";

const mostBytes = 200e6;

export type Corrections = Pick<Draft<ImportLogRequest>, "time" | "voltage" | "current" | "sign">;

/** A file on its way into the history. */
export interface Upload {
  file: File;
  /** Absent until the user corrects something. */
  corrections?: Corrections;
  preview?: PreviewLogResponse;
  /** The parts that the user does not want. */
  leftOut: number[];
  waitsFor?: "preview" | "import";
  error?: CallError;
  result?: ImportLogResponse;
}

export const uploads = new Store<Upload[]>([]);

export function changeUpload(file: File, change: Partial<Upload>): void {
  uploads.set(uploads.value.map((upload) => (upload.file === file ? { ...upload, ...change } : upload)));
}

export function removeUpload(file: File): void {
  uploads.set(uploads.value.filter((upload) => upload.file !== file));
}

export function wantedParts({ preview, leftOut }: Upload): number[] {
  return (preview?.logs ?? []).filter((log) => log.run && !leftOut.includes(log.part)).map((log) => log.part);
}

export function isReady(upload: Upload): boolean {
  return !upload.waitsFor && !upload.result && wantedParts(upload).length > 0;
}

let queue = Promise.resolve();
const latestWork = new WeakMap<File, unknown>();

/** Files go one at a time. One that fails loses no other. */
function inTurn(file: File, waitsFor: Upload["waitsFor"], work: (upload: Upload) => Promise<Partial<Upload>>): void {
  changeUpload(file, { waitsFor, error: undefined });
  latestWork.set(file, work);
  queue = queue.then(async () => {
    const upload = uploads.value.find((each) => each.file === file);
    if (!upload || latestWork.get(file) !== work) return;
    const change = await work(upload).catch((error: unknown) => ({ error: asCallError(error) }));
    if (latestWork.get(file) === work) changeUpload(file, { ...change, waitsFor: undefined });
  });
}

function correcting({ corrections }: Upload): Draft<ImportLogRequest> {
  return corrections ? { ...corrections, remember: true } : {};
}

export function previewUpload(file: File): void {
  inTurn(file, "preview", async (upload) => {
    if (file.size > mostBytes)
      throw new CallError("too-large", `${file.name} is larger than 200 MB. "cellwright import" takes up to 2 GB.`);
    try {
      return { preview: await previewLog(file, correcting(upload)) };
    } catch (error) {
      // What was understood before no longer says what would be stored.
      changeUpload(file, { preview: undefined });
      throw error;
    }
  });
}

export function addUploads(files: File[]): void {
  uploads.set([...files.map((file) => ({ file, leftOut: [] })), ...uploads.value]);
  files.forEach(previewUpload);
}

/** The other files that wait with the same header are corrected too. */
export function correctUpload(upload: Upload, corrections: Corrections): void {
  const headerOf = ({ preview }: Upload): string => preview?.logs[0]?.header.join("") ?? "";
  const header = headerOf(upload);
  for (const other of uploads.value) {
    const isAlike = header !== "" && headerOf(other) === header && !other.result && other.waitsFor !== "import";
    if (other.file !== upload.file && !isAlike) continue;
    changeUpload(other.file, { corrections });
    previewUpload(other.file);
  }
}

export function importUpload(file: File, about: Draft<ImportLogRequest>): void {
  if (!uploads.value.some((upload) => upload.file === file && isReady(upload))) return;
  inTurn(file, "import", async (upload) => {
    // A list of every part could be too long for an address.
    const parts = upload.leftOut.length > 0 ? wantedParts(upload) : [];
    return { result: await importLog(file, { ...about, ...correcting(upload), parts }) };
  });
}

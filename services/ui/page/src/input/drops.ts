import { act } from "../lib/notices";
import { go } from "../lib/route";
import { addUploads } from "../lib/uploads";

async function filesIn(entry: FileSystemEntry): Promise<File[]> {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) return [await new Promise<File>((give, fail) => (entry as FileSystemFileEntry).file(give, fail))];
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: File[] = [];
  for (;;) {
    // A folder gives its entries some at a time.
    const more = await new Promise<FileSystemEntry[]>((give, fail) => reader.readEntries(give, fail));
    if (more.length === 0) return files.sort((one, other) => one.name.localeCompare(other.name));
    for (const inner of more) files.push(...(await filesIn(inner)));
  }
}

/** Files and folders that are dropped anywhere on the page are looked at as logs. */
export function listenToDrops(): void {
  addEventListener("dragover", (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
  addEventListener("drop", (event) => {
    const items = [...(event.dataTransfer?.items ?? [])].filter(({ kind }) => kind === "file");
    if (items.length === 0) return;
    event.preventDefault();
    // The items can be read only during the event.
    const found = items.map(async (item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? filesIn(entry) : [item.getAsFile() ?? []].flat();
    });
    go("import");
    act(async () => addUploads((await Promise.all(found)).flat()));
  });
}

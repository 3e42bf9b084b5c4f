// The daemons word their advice for the command line. The page has its own way to do each of these things.
const rewordings: [RegExp, string][] = [
  [/^To call \w+ takes the role/, "That takes the role"],
  [/Put an access token of your own in CELLWRIGHT_ACCESS_TOKEN\./, "Sign in under Settings."],
  [/Commands take it from CELLWRIGHT_ACCESS_TOKEN.*/, "Sign in under Settings."],
  [/run: cellwright ack \S+/, "acknowledge it on its channel."],
  [/run: cellwright stop \S+/, "press Stop."],
  [/"cellwright battery NAME --spec SPEC" adds one\./, "Add it under Batteries."],
  [/, there or with "cellwright token --forget"/, " on that battery's page"],
  [/"cellwright runs" lists them\./, "It may have been deleted."],
  [/ "cellwright analyze" takes that option.*/, ""],
  [/(with )?--(time|voltage|current|sign)(-unit)?((,| and| or) --[a-z-]+)*/g, 'under "Correct how it is read"'],
];

const adviceFields = ["message", "obstacle", "refusal", "warnings"];

function reword(text: unknown): unknown {
  return typeof text === "string" ? rewordings.reduce((old, [from, to]) => old.replace(from, to), text) : text;
}

/** For JSON.parse. Names, notes and programs stay as the user wrote them. */
export function inPageWords(field: string, value: unknown): unknown {
  if (!adviceFields.includes(field)) return value;
  return Array.isArray(value) ? value.map(reword) : reword(value);
}

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Bench, button, launchChromium, link, sees } from "./harness.mjs";

const browser = await launchChromium();
after(() => browser.close());

async function choose(page, what, option) {
  await button(page, new RegExp(`^${what}`)).click();
  await button(page.getByRole("dialog"), new RegExp(`^${option}\\s*$`)).click();
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([fileName, content]) => {
      const made = new DataTransfer();
      made.items.add(new File([content], fileName));
      return made;
    },
    [name, text],
  );
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

const byMinute = (heading, row) => [heading, ...Array.from({ length: 61 }, (_, minute) => row(minute)), ""].join("\n");

test("a dropped log is shown before it is stored, and its correction is remembered", async (t) => {
  const bench = await Bench.launch(t);
  const page = await bench.open(t, browser, "phone", "#/");
  const log = (milliamperes) =>
    byMinute("Time;<b>U1</b>;Current (mA)", (minute) => `${minute};${4.1 - minute / 100};${milliamperes}`);
  await drop(page, "first.csv", log(500));
  await sees(page, "no column is the voltage");
  assert.ok(await button(page, /^Import$/).isDisabled());

  await choose(page, "Voltage column", "<b>U1</b>");
  await sees(page.getByRole("row", { name: /^Time/ }), "s (assumed)");
  await sees(page, "The voltage tells charge from discharge");
  await choose(page, "Time unit", "min");
  await button(page, "Discharge").click();
  await sees(page, "A positive current discharges");
  await sees(page.locator(".readouts"), /^500\smAh$/);
  await sees(page.locator(".chart", { hasText: "Current" }), "-0.500");
  assert.deepEqual(bench.json("runs").runs, []);
  await button(page, /^Import$/).click();
  await sees(page, /imported\. .*500\smAh out/);

  await drop(page, "second.csv", log(700));
  await sees(page, "It is read as you corrected an earlier file");
  await sees(page.locator(".readouts"), /^700\smAh$/);
});

test("of a day's flights, only those that are ticked are imported", async (t) => {
  const bench = await Bench.launch(t);
  const page = await bench.open(t, browser, "touch", "#/import");
  const row = (hour, amperes) => (second) => {
    const clock = new Date(Date.UTC(2026, 4, 12, hour, 0, second)).toISOString().replace("T", ",").slice(0, -1);
    const drawn = second === 30 ? 2 * amperes : amperes;
    return `${clock},${(16.8 - drawn / 50).toFixed(2)},${drawn},${Math.round((amperes * second) / 3.6)},7.9`;
  };
  const text = byMinute("Date,Time,RxBt(V),Curr(A),Capa(mAh),TxBat(V)", row(10, 18)) + byMinute("", row(11, 36));
  await page.locator("[type=file]").setInputFiles({ name: "day.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await page.getByLabel("Import flight 1").uncheck();
  await button(page, /^Import$/).tap();
  await link(page, "day.csv (flight 2)").tap();
  await sees(page, "Peak current");
  await sees(page.locator(".readouts"), /^72\.00\sA$/);
  assert.equal(bench.json("runs").runs.length, 1);
});

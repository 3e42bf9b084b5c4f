import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { Bench, button, launchChromium, link, sees } from "./harness.mjs";

const browser = await launchChromium();
after(() => browser.close());

test("a box of cells goes from a spreadsheet to a pack, and back", async (t) => {
  const bench = await Bench.launch(t);
  const page = await bench.open(t, browser, "desktop", "#/inventory");
  const capacities = [2400, 2380, 2300, 2290, 2200, 1020, "lots"];
  const rows = capacities.map((mah, index) => `Cell ${index + 1},liion 1s 2500mAh,${mah}\n`);
  const buffer = Buffer.from(`Name,Spec,Capacity (mAh)\n${rows.join("")}`);
  await page.locator("[type=file]").setInputFiles({ name: "cells.csv", mimeType: "text/csv", buffer });
  await sees(page, "6 new, 0 changed, 0 the same, 1 with an error.");
  await sees(page.getByRole("row", { name: /^8 Cell 7/ }), "is no capacity");
  assert.deepEqual(bench.json("batteries").batteries, []);
  await button(page, "Import").click();
  await sees(page, "cells.csv has been imported.");

  await link(page, "Batteries").click();
  await sees(page.getByRole("row").nth(1), "Cell 6");
  await sees(page.getByRole("row").nth(1), /1\.02\sAh \(typed\)/);
  for (const name of ["Cell 6", "Cell 1"]) await page.getByLabel(`Select ${name}`).check();
  await button(page, "Change 2 selected").click();
  await page.getByLabel("Location").fill("=Box");
  await button(page.getByRole("dialog"), "Save").click();
  await sees(page.getByRole("row", { name: /Cell 1/ }), "=Box");
  await page.getByText("Sort, filter and keep stock").click();
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Export a sheet").click()]);
  assert.match(readFileSync(await download.path(), "utf8"), /Cell 6,liion 1s 2500mAh,in-use,'=Box,,1020,typed in/);

  await link(page, "Build a pack").click();
  await page.getByLabel("Groups in series", { exact: true }).fill("2");
  await page.getByLabel("Cells in each group", { exact: true }).fill("2");
  await sees(page, "liion 2s2p 4680mAh");
  await button(page, "Cell 3").click();
  await button(page.getByRole("dialog"), /^Cell 5/).click();
  await sees(page, "liion 2s2p 4580mAh");
  await page.getByLabel("The pack's name").fill("Torch");
  await button(page, "Build it").click();
  await sees(page, "Build sheet of Torch");
  const packed = () => bench.json("batteries", "--status", "in-pack").batteries.map(({ name }) => name);
  assert.deepEqual(packed(), ["Cell 1", "Cell 2", "Cell 4", "Cell 5"]);

  await link(page, "Open it").click();
  await button(page, "Rename or move").click();
  await page.getByLabel("Name").fill("Lamp");
  await button(page.getByRole("dialog"), "Save").click();
  await page.getByRole("heading", { name: "Lamp" }).waitFor();
  await button(page, "Take apart").click();
  await button(page.getByRole("dialog"), "Take apart").click();
  await sees(page, "Retired");
  assert.deepEqual(packed(), []);
});

test("a box is numbered on a phone, ready for its labels", async (t) => {
  const bench = await Bench.launch(t);
  const page = await bench.open(t, browser, "phone", "#/inventory");
  await button(page, "LiPo").tap();
  for (const [field, keys] of Object.entries({ "Cells in series": "1", Capacity: "450", "How many": "3" })) {
    await page.getByLabel(field, { exact: true }).tap();
    for (const key of [...keys, "OK"]) await button(page.getByRole("dialog"), key).tap();
  }
  await button(page, "Add them").tap();
  await link(page, "Print their labels").tap();
  await page.getByAltText("Label of Cell 3").waitFor();
  assert.equal(bench.json("battery", "Cell 3").spec, "lipo 1s 450mAh");
});

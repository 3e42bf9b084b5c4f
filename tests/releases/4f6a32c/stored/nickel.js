// Refreshes a nickel battery: cycles it until its capacity has stopped growing, and leaves it full.
Chemistries = "nimh nicd";
Configuration = { mostCycles: { value: 4, integer: true, min: 1, max: 20 } };

let bestAh = 0;
for (let cycle = 1; cycle <= Configuration.mostCycles; ++cycle) {
  Charger.nextCycle();
  await charge();
  await until(() => !(Pack.temperatureC > 30), { time: "2h" });
  const { chargeAh } = await discharge({ current: "0.5C" });
  IO.report("cycle_capacity_ah", chargeAh, cycle);
  if (chargeAh < 1.02 * bestAh) break;
  bestAh = chargeAh;
}
await charge();

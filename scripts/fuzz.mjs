// The slicers' differential tests, for longer and from a fresh seed: npm run fuzz -- [runs] [seed]
import { spawnSync } from "node:child_process";

const [runs = "20000", seed = String(Date.now() % 2 ** 31)] = process.argv.slice(2);
console.log(`${runs} runs of each property, from the seed ${seed}`);
const args = ["node_modules/vitest/vitest.mjs", "run", "--project", "worker", "slicers"];
const { status } = spawnSync(process.execPath, args, {
  stdio: "inherit",
  env: { ...process.env, FUZZ_RUNS: runs, FUZZ_SEED: seed },
});
process.exit(status ?? 1);

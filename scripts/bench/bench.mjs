// npm run bench -- [ratios] [series] [sizes] [peer] [files]. It prints the tables of docs/performance.md, and needs
// Linux and an idle machine.

import { readdirSync, readFileSync } from "node:fs";
import { cpus } from "node:os";
import { gzipSync } from "node:zlib";
import { files } from "./files.mjs";
import { peer } from "./peer.mjs";
import { ratios } from "./ratios.mjs";
import { series } from "./series.mjs";
import { sizes } from "./sizes.mjs";
import { SEED, startStage } from "./stage.mjs";

const bundle = Buffer.concat(readdirSync("dist/worker").map((file) => readFileSync(`dist/worker/${file}`)));
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, seed ${SEED}`);
console.log(
  `Bundle: ${Math.round(bundle.length / 1024)} KiB, ${Math.round(gzipSync(bundle).length / 1024)} KiB gzipped.`,
);

const stage = await startStage();
const wanted = process.argv.slice(2);
for (const part of [ratios, series, sizes, peer, files])
  if (wanted.length === 0 || wanted.includes(part.name)) await part(stage);
process.exit();

import { expect, test } from "vitest";
import { Selection } from "../../src/policy/selection.ts";

const entries = Array.from({ length: 1000 }, (_, index) => ({
  index,
  name: `get${index}`,
  method: "GET",
  path: `/${index}`,
  tags: [`tag${index % 100}`],
}));
const PLAIN = {
  fixedFilter: {},
  enforcedFilter: {},
  filter: {},
  fixed: [],
  denyWrites: false,
  prefix: "",
  reserved: [],
};
const select = (api, role, more) =>
  Selection.of(api, { ...PLAIN, roleFilter: { exclude_tags: [`tag${role}`] }, ...more });

test("each of many roles keeps its selection", async () => {
  const api = { manifest: { entries } };
  const selections = [];
  for (let role = 0; role < 50; role++) selections.push(await select(api, role));
  for (const [role, selection] of selections.entries()) {
    expect((await select(api, role)) === selection, `role ${role} is kept`).toBe(true);
  }
});

test("of the options that a role's callers vary only the latest are kept, and other roles lose nothing", async () => {
  const api = { manifest: { entries } };
  const [other, earliest] = [await select(api, 0), await select(api, 1, { prefix: "first_" })];
  for (let turn = 0; turn < 20; turn++) await select(api, 1, { prefix: `p${turn}_` });
  expect({
    keepsOther: (await select(api, 0)) === other,
    keepsEarliest: (await select(api, 1, { prefix: "first_" })) === earliest,
  }).toEqual({ keepsOther: true, keepsEarliest: false });
});

import { expect, test } from "vitest";
import { rateLimitOf } from "../../src/http/rate-limit.ts";

const NOW = Date.parse("2026-01-01T00:00:00Z");
const usedUp = (reset) => ({ "x-ratelimit-remaining": "0", "x-ratelimit-reset": `${reset}` });
const limitOf = (status, headers) => rateLimitOf({ status, headers: new Headers(headers) }, NOW);

test.for([
  [403, usedUp(NOW / 1000 + 9), 9000],
  [400, usedUp(NOW + 9000), 9000],
  [429, usedUp(9), 9000],
  [429, usedUp("2026-01-01T00:00:09Z"), 9000],
  [429, usedUp(NOW / 1000 - 9), 0],
  [429, { ...usedUp(NOW / 1000 + 60), "x-ratelimit-reset-after": "1.5" }, 1500],
  [
    429,
    {
      "x-ratelimit-remaining-tokens": "0",
      "x-ratelimit-reset-tokens": "1m2.5s",
      "x-ratelimit-remaining-requests": "7",
      "x-ratelimit-reset-requests": "9h",
    },
    62_500,
  ],
  [403, { ratelimit: '"burst";r=0;t=5, "day";r=90;t=8000' }, 5000],
  [403, { ratelimit: "limit=10, remaining=0, reset=5" }, 5000],
  [403, { "retry-after": "60", "x-ratelimit-remaining": "4000" }, 60_000],
  [429, { "retry-after-ms": "250", "retry-after": "1" }, 250],
  [429, { "x-ratelimit-remaining": "4000", "x-ratelimit-reset": "3000" }, undefined],
  [429, { "retry-after": "in 5" }, undefined],
])("a %i with %j is a rate limit, with a wait of %s", ([status, headers, waitMs]) => {
  expect(limitOf(status, headers)).toEqual({ waitMs });
});

test.for([
  [200, usedUp(9)],
  [202, { "retry-after": "5" }],
  [403, { "x-ratelimit-remaining": "59", "x-ratelimit-reset": "9" }],
  [404, { "x-ratelimit-remaining": "7", "retry-after": "2" }],
  [503, {}],
])("a %i with %j is no rate limit", ([status, headers]) => {
  expect(limitOf(status, headers)).toBeUndefined();
});

// What workerd has and Node 20 lacks, for the tests that call pure functions directly.
import "core-js/actual/json/is-raw-json.js";
import "core-js/actual/json/parse.js";
import "core-js/actual/json/raw-json.js";
import "core-js/actual/map/group-by.js";

URL.parse ??= (url, base) => (URL.canParse(url, base) ? new URL(url, base) : null);

import { basicValue } from "../credentials/vault.ts";
import type { MethodFor } from "./method.ts";

export const method: MethodFor<"basic"> = {
  apply({ headers }, _grant, _request, tools) {
    headers.set("authorization", `Basic ${basicValue(tools.needed("USERNAME"), tools.secret("PASSWORD") ?? "")}`);
  },
};

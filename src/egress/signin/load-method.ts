// Each way of signing in is in a file of its own, and is loaded when first used.
import type { SignIn } from "../../settings/sign-in.ts";
import type { Method } from "./method.ts";

const LOADERS = {
  bearer: () => import("./pasted.ts"),
  key: () => import("./pasted.ts"),
  basic: () => import("./basic.ts"),
  oauth2: () => import("./oauth2.ts"),
  login: () => import("./login.ts"),
  service_account: () => import("./service-account.ts"),
  github_app: () => import("./github-app.ts"),
  sigv4: () => import("./sigv4.ts"),
};

export const methodFor = async ({ type }: SignIn): Promise<Method> => (await LOADERS[type]()).method as Method;

import { JWT_GRANT, type OAuthSignIn } from "../../settings/sign-in.ts";

/** Several wrong passwords in a row can lock an account. */
export const REFUSAL_MS = 60_000;

/** The `renewAt` of what lasts until the API refuses it. */
export const NEVER = Number.MAX_SAFE_INTEGER;

/** What signing in gave. */
export interface Grant {
  token: string;
  renewAt: number;
  /** Whether the server said when it ends. In an account that was stored without this, `renewAt` may be a guess. */
  hasExpiry?: boolean;
  /** The newest one, where the server rotates them. */
  refreshToken?: string;
  cookies?: Record<string, string>;
  /** The other tokens that came with it, which are only redacted. */
  unused?: string[];
}

/** A little early, so that a token does not expire on its way. */
export function renewalTime(seconds: number | undefined): number {
  const lifetime = (seconds && seconds > 0 ? seconds : 3600) * 1000;
  return Date.now() + lifetime - Math.min(30_000, lifetime / 10);
}

export const versionOf = ({ token, cookies }: Grant): string => JSON.stringify([token, cookies]);

export const isFresh = (grant: Grant, rejected: string | undefined): boolean =>
  Date.now() < grant.renewAt && versionOf(grant) !== rejected;

/** The `grant_type` in `params`. A person's account always begins with a code, and a code is followed by refreshes. */
export function namedGrantType({ params, personal }: OAuthSignIn & { personal?: boolean }): string | undefined {
  return personal || params?.grant_type === "authorization_code" ? undefined : params?.grant_type;
}

export const takesRefreshToken = (how: OAuthSignIn): boolean =>
  !["password", "client_credentials", JWT_GRANT].includes(namedGrantType(how) ?? how.grant ?? "");

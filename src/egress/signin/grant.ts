/** Several wrong passwords in a row can lock an account. */
export const REFUSAL_MS = 60_000;

/** What signing in gave. */
export interface Grant {
  token: string;
  renewAt: number;
  /** The newest one, where the server rotates them. */
  refreshToken?: string;
  cookies?: Record<string, string>;
}

/** A little early, so that a token does not expire on its way. */
export function renewalTime(seconds: number | undefined): number {
  const lifetime = (seconds && seconds > 0 ? seconds : 3600) * 1000;
  return Date.now() + lifetime - Math.min(30_000, lifetime / 10);
}

export const versionOf = ({ token, cookies }: Grant): string => JSON.stringify([token, cookies]);

export const isFresh = (grant: Grant, rejected: string | undefined): boolean =>
  Date.now() < grant.renewAt && versionOf(grant) !== rejected;

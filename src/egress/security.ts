/** How an API wants to be shown a credential. */
export type SecurityScheme = { name: string; description?: string } & (
  | { type: "bearer" }
  | { type: "basic" }
  | { type: "apiKey"; in: "header" | "query" | "cookie"; parameter: string }
  | { type: "oauth2"; tokenUrl?: string; refreshUrl?: string; discoveryUrl?: string; deviceUrl?: string }
  | { type: "other" }
);

export interface Requirement {
  scheme: SecurityScheme;
  scopes: string[];
}

/**
 * Alternatives, each a list of requirements that must all be met. With no alternative, no credential
 * is sent. `undeclared` is for requests that no scheme describes, which get the usual headers.
 */
export type Security = Requirement[][] | "undeclared";

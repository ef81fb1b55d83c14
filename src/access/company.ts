// ACCESS_OIDC: people sign in at the company's OpenID provider.
import * as oauth from "oauth4webapi";
import { BridgeError, messageOf } from "../base/error.ts";
import { shorten } from "../base/text.ts";
import { Egress } from "../egress/egress.ts";
import { consentFor } from "../http/token-client.ts";
import type { Env } from "../settings/env.ts";
import type { Settings } from "../settings/settings.ts";
import type { Team } from "../settings/team.ts";
import { type Employee, employeeOf } from "./identity.ts";
import { CALLBACK_PATH } from "./oauth/endpoints.ts";

/** What must be kept, unseen, while the person is away. */
export interface Departure {
  verifier: string;
  nonce: string;
}

export interface CompanySession {
  employee: Employee;
  refreshToken?: string;
  signedInAt: number;
}

/** The provider has answered, and said no. */
export class SignInRefused extends Error {}

const DISCOVERY_MS = 3600_000;
const discovered = new Map<string, { server: oauth.AuthorizationServer; until: number }>();

export const newDeparture = (): Departure => ({
  verifier: oauth.generateRandomCodeVerifier(),
  nonce: oauth.generateRandomNonce(),
});

export class Company {
  readonly #client: oauth.Client;
  readonly #proof: oauth.ClientAuth;

  private constructor(
    private readonly oidc: NonNullable<Team["oidc"]>,
    private readonly server: oauth.AuthorizationServer,
    private readonly options: object,
  ) {
    this.#client = { client_id: oidc.clientId };
    const takesForm = server.token_endpoint_auth_methods_supported?.includes("client_secret_post");
    this.#proof = takesForm ? oauth.ClientSecretPost(oidc.secret) : oauth.ClientSecretBasic(oidc.secret);
  }

  static async of(env: Env, settings: Settings): Promise<Company> {
    const { oidc } = settings.team;
    if (!oidc) throw new SignInRefused("This Worker has no company sign-in.");
    const issuer = new URL(oidc.issuer);
    const options = {
      [oauth.customFetch]: await Egress.toProvider(env, settings),
      [oauth.allowInsecureRequests]: issuer.protocol === "http:",
    };
    let known = discovered.get(oidc.issuer);
    if (!known || Date.now() > known.until) {
      const server = await oauth
        .discoveryRequest(issuer, options)
        .then((response) => oauth.processDiscoveryResponse(issuer, response))
        .catch(unreachable);
      known = { server, until: Date.now() + DISCOVERY_MS };
      discovered.set(oidc.issuer, known);
    }
    return new Company(oidc, known.server, options);
  }

  async signInUrl(origin: string, state: string, { verifier, nonce }: Departure): Promise<string> {
    const offered = ["profile", "groups", "offline_access"].filter((scope) =>
      this.server.scopes_supported?.includes(scope),
    );
    const url = new URL(this.server.authorization_endpoint ?? "");
    const scope = ["openid", "email", ...offered].join(" ");
    const query = {
      client_id: this.oidc.clientId,
      redirect_uri: origin + CALLBACK_PATH,
      response_type: "code",
      scope,
      ...consentFor(scope),
      ...this.oidc.params,
      state,
      nonce,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
    };
    for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
    return url.href;
  }

  /** The caller has checked `state`. */
  async finish(callback: URL, { verifier, nonce }: Departure): Promise<CompanySession> {
    const { server, options } = this;
    try {
      const answer = oauth.validateAuthResponse(server, this.#client, callback, oauth.skipStateCheck);
      const response = await oauth.authorizationCodeGrantRequest(
        server,
        this.#client,
        this.#proof,
        answer,
        callback.origin + CALLBACK_PATH,
        verifier,
        options,
      );
      const tokens = await oauth.processAuthorizationCodeResponse(server, this.#client, response, {
        expectedNonce: nonce,
        requireIdToken: true,
      });
      return await this.#sessionOf(tokens);
    } catch (error) {
      return failed(error);
    }
  }

  /** The person as the provider knows them now. */
  async refresh(earlier: CompanySession & { refreshToken: string }): Promise<CompanySession> {
    const { server, options } = this;
    try {
      const response = await oauth.refreshTokenGrantRequest(
        server,
        this.#client,
        this.#proof,
        earlier.refreshToken,
        options,
      );
      return await this.#sessionOf(await oauth.processRefreshTokenResponse(server, this.#client, response), earlier);
    } catch (error) {
      return failed(error);
    }
  }

  async #sessionOf(tokens: oauth.TokenEndpointResponse, earlier?: CompanySession): Promise<CompanySession> {
    const { issuer, groupsClaim } = this.oidc;
    let claims: Record<string, unknown> = oauth.getValidatedIdTokenClaims(tokens) ?? {};
    const subject = earlier?.employee.account.slice(issuer.length + 1) ?? String(claims.sub);
    // Many providers keep these out of the ID token.
    if (this.server.userinfo_endpoint && !(claims.email && claims[groupsClaim])) {
      const response = await oauth.userInfoRequest(this.server, this.#client, tokens.access_token, this.options);
      const info = await oauth.processUserInfoResponse(this.server, this.#client, subject, response);
      // An address and the word that it is verified must come from the same place.
      const { email, email_verified } = claims.email && "email_verified" in claims ? claims : info;
      claims = { ...info, ...claims, email, email_verified };
    }
    if (claims.sub !== subject) throw new SignInRefused("The provider did not say who this is.");
    return {
      employee: employeeOf(issuer, claims, claims[groupsClaim]),
      refreshToken: tokens.refresh_token ?? earlier?.refreshToken,
      signedInAt: Date.now(),
    };
  }
}

function unreachable(error: unknown): never {
  const message = `The company's sign-in provider cannot be used: ${shorten(messageOf(error), 200)} Check ACCESS_OIDC, or try again shortly.`;
  throw new BridgeError("busy", message, { retry_after_seconds: 5 });
}

function failed(error: unknown): never {
  if (error instanceof SignInRefused) throw error;
  if (
    error instanceof oauth.AuthorizationResponseError ||
    (error instanceof oauth.ResponseBodyError && error.status < 500)
  ) {
    throw new SignInRefused(`The provider refused the sign-in (${shorten(error.error, 60)}).`);
  }
  return unreachable(error);
}

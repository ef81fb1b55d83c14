// AWS services that are signed under another name than their host's, from the metadata of the AWS SDK for JavaScript.
// The signing library knows a few more.

/** By signing name: the labels of a host that stand before its region. */
const HOSTS: Record<string, string> = {
  appconfig: "appconfigdata",
  "aws-marketplace": "agreement-marketplace deployment-marketplace",
  awsssoportal: "portal.sso",
  bedrock: "bedrock-agent bedrock-agent-runtime bedrock-runtime",
  chime: "identity-chime media-pipelines-chime meetings-chime messaging-chime voice-chime",
  cloudsearch: "cloudsearchdomain",
  connect: "contact-lens",
  "execute-api": "participant.connect",
  forecast: "forecastquery",
  ioteventsdata: "data.iotevents",
  iotfleethub: "api.fleethub.iot",
  IoTSecuredTunneling: "api.tunneling.iot",
  ivs: "ivsrealtime",
  lex: "models-v2-lex runtime-v2-lex",
  memorydb: "memory-db",
  mgh: "migrationhub-config",
  personalize: "personalize-events",
  s3: "s3-control",
  servicecatalog: "servicecatalog-appregistry",
  ses: "mail-manager",
  "sms-voice": "sms-voice.pinpoint",
  "sso-oauth": "oidc",
};

/** `bedrock` for `bedrock-runtime-fips.eu-west-1.amazonaws.com`. Undefined for a host that is not in the table. */
export function signingNameOf(hostname: string): string | undefined {
  const labels = /^(.+?)(?:-fips)?(?:\.dualstack)?\.[a-z-]+-\d+\.amazonaws\.com(?:\.cn)?$/.exec(hostname)?.[1];
  return Object.keys(HOSTS).find((name) => HOSTS[name]?.split(" ").some((host) => `.${labels}`.endsWith(`.${host}`)));
}

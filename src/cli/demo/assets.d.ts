// The build imports these as their text.
declare module "*.yaml" {
  const text: string;
  export default text;
}

// And these as base64.
declare module "*.png" {
  const base64: string;
  export default base64;
}

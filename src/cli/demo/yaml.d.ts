// The build imports these as their text.
declare module "*.yaml" {
  const text: string;
  export default text;
}

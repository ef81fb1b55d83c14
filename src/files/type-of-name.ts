export const typeOfName = async (name: string): Promise<string> =>
  (await import("mime")).default.getType(name) ?? "application/octet-stream";

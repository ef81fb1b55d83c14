/** Gives a buffer's memory back at once. The collector would let dozens of rows pile up first. */
export function free(buffer: ArrayBuffer) {
  // Node 20, in which tests reach the store too, has no `transfer`.
  buffer.transfer?.(0);
}

/**
 * A stranger's whole body, or nothing as soon as it passes `maxBytes`.
 *
 * @throws The stream's own error if the body breaks off.
 */
export async function readUpTo(
  { body }: Request | Response,
  maxBytes: number,
): Promise<Uint8Array | undefined> {
  // Not every browser can iterate a stream.
  const reader = body?.getReader()
  const chunks: Uint8Array[] = []
  for (let size = 0; reader; ) {
    const { done, value } = await reader.read()
    if (done) break
    size += value.length
    // Not awaited: a copy's cancellation settles only with the original's.
    if (size > maxBytes) return void reader.cancel().catch(() => undefined)
    chunks.push(value)
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer())
}

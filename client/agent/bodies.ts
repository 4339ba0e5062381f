/** A longer response counts as delivered from here on, so that memory stays bounded. */
const MOST_AWAITED_BYTES = 64 * 1024 * 1024

/** A request's body, without the random boundary that each encoding of a form gets. */
export async function stableBody(request: Request): Promise<Uint8Array> {
  const body = Buffer.from(await request.clone().arrayBuffer())
  const boundary = /^multipart\/.*boundary="?([^";]+)/i.exec(
    request.headers.get('content-type') ?? '',
  )?.[1]
  return boundary ? Buffer.from(body.toString('latin1').replaceAll(boundary, ''), 'latin1') : body
}

/** Whether the body arrives whole. It stays unread for the caller. An event stream has no end to wait for. */
export async function arrives(response: Response): Promise<boolean> {
  if (response.headers.get('content-type')?.startsWith('text/event-stream')) return true
  const reader = response.clone().body?.getReader()
  try {
    for (let size = 0; reader && size <= MOST_AWAITED_BYTES; ) {
      const { done, value } = await reader.read()
      if (done) break
      size += value.length
    }
    // Not awaited: a copy's cancellation settles only with the original's.
    reader?.cancel().catch(() => undefined)
    return true
  } catch {
    return false
  }
}

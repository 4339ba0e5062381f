import { readUpTo } from '../chain/body.js'

/** A longer response counts as delivered from here on, so that memory stays bounded. */
const MAX_AWAITED_BYTES = 64 * 1024 * 1024

/** A stranger's body as JSON. @throws If it is none, or is over `maxBytes`. */
export async function jsonOf(response: Response, maxBytes: number): Promise<unknown> {
  const body = await readUpTo(response, maxBytes)
  if (!body) throw new RangeError(`the body is over ${maxBytes} bytes`)
  return JSON.parse(Buffer.from(body).toString())
}

/** A request's body, without the random boundary that each encoding of a form gets. */
export async function stableBody(request: Request): Promise<Uint8Array> {
  const body = Buffer.from(await request.clone().arrayBuffer())
  const boundary = /^multipart\/.*boundary="?([^";]+)/i.exec(
    request.headers.get('content-type') ?? '',
  )?.[1]
  return boundary ? Buffer.from(body.toString('latin1').replaceAll(boundary, ''), 'latin1') : body
}

/**
 * Waits for the body, which stays unread for the caller.
 *
 * @returns `streaming` for an event stream or a long body, whose end is not waited for.
 */
export async function arrival(response: Response): Promise<'whole' | 'streaming' | 'broken'> {
  if (response.headers.get('content-type')?.startsWith('text/event-stream')) return 'streaming'
  const reader = response.clone().body?.getReader()
  if (!reader) return 'whole'
  try {
    for (let size = 0; size <= MAX_AWAITED_BYTES; ) {
      const { done, value } = await reader.read()
      if (done) return 'whole'
      size += value.length
    }
    // Not awaited: a copy's cancellation settles only with the original's.
    reader.cancel().catch(() => undefined)
    return 'streaming'
  } catch {
    return 'broken'
  }
}

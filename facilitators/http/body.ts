import type { Readable } from 'node:stream'
import { HttpError } from './errors.js'
import { checkDepth, decodeJson } from './json.js'

const MAX_BODY_BYTES = 64 * 1024

/** The rest of such a body is never read, so its connection cannot carry another request. */
const HANG_UP = { connection: 'close' }

/** A body as it arrives, or as a parser ahead of the facilitator left it. */
export type Body = { readonly stream: Readable } | { readonly parsed: unknown }

function tooLarge(): HttpError {
  return new HttpError(413, 'body_too_large', `a body is at most ${MAX_BODY_BYTES} bytes`, HANG_UP)
}

function collect(stream: Readable, timeoutMs: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0
    const finish = (error?: HttpError): void => {
      clearTimeout(timer)
      stream.off('data', take)
      if (error) reject(error)
      else resolve(Buffer.concat(chunks))
    }
    const take = (chunk: Buffer | string): void => {
      size += Buffer.byteLength(chunk)
      if (size > MAX_BODY_BYTES) finish(tooLarge())
      else chunks.push(Buffer.from(chunk))
    }
    const timer = setTimeout(() => {
      const message = `a body must arrive within ${timeoutMs} ms`
      finish(new HttpError(408, 'body_too_slow', message, HANG_UP))
    }, timeoutMs)
    stream
      .on('data', take)
      .on('end', finish)
      .on('error', () => finish(new HttpError(400, 'invalid_request', 'the body broke off')))
  })
}

/** @param length The request's `Content-Length`. @throws HttpError, InputError */
export async function readJson(body: Body, length: number, timeoutMs: number): Promise<unknown> {
  if (length > MAX_BODY_BYTES) throw tooLarge()
  const content = 'stream' in body ? await collect(body.stream, timeoutMs) : body.parsed
  if (typeof content === 'string' || Buffer.isBuffer(content)) {
    if (Buffer.byteLength(content) > MAX_BODY_BYTES) throw tooLarge()
    return decodeJson(content.toString())
  }
  checkDepth(content)
  // A body that came in chunks or compressed has no length to go by.
  if (Buffer.byteLength(JSON.stringify(content ?? null)) > MAX_BODY_BYTES) throw tooLarge()
  return content
}

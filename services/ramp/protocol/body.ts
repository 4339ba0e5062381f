import { readUpTo } from '../../../client/chain/body.js'
import { UnreachableError } from '../../../client/core/errors.js'

/** A whole body. @throws UnreachableError as soon as it passes `maxBytes`, or if it breaks off. */
export async function readBody(response: Response, maxBytes: number): Promise<Uint8Array> {
  const body = await readUpTo(response, maxBytes).catch(() => {
    throw new UnreachableError('the answer broke off')
  })
  if (!body) throw new UnreachableError(`the answer is larger than ${maxBytes} bytes`)
  return body
}

/** The text of a 200 answer. @throws UnreachableError for any other. */
export async function readDocument(response: Response, maxBytes: number): Promise<string> {
  if (response.status === 200) return new TextDecoder().decode(await readBody(response, maxBytes))
  await response.body?.cancel()
  throw new UnreachableError(`the answer has status ${response.status}`)
}

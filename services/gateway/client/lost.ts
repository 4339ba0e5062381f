import { sha256 } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'
import { Recent } from '../../../client/chain/recent.js'

/**
 * The ids of calls whose answers never arrived. The gateway cannot tell that a response was lost
 * after it left, so a retry goes under the lost call's id, and takes up its payment.
 */
export class LostCalls {
  readonly #ids = new Recent<string[]>()

  /** The same for each attempt at a request, although each encoding of a form has its own boundary. */
  static nameOf(request: Request, body: ArrayBuffer | null, purchaseId?: string): string {
    const [, boundary] = request.headers.get('content-type')?.split('boundary=') ?? []
    const text = body && new TextDecoder('latin1').decode(body).replaceAll(boundary ?? '', '')
    return bytesToHex(
      sha256(utf8ToBytes(JSON.stringify(purchaseId ?? [request.method, request.url, text]))),
    )
  }

  add(name: string, id: string): void {
    this.#ids.set(name, [...(this.#ids.get(name) ?? []), id])
  }

  take(name: string): string | undefined {
    const ids = this.#ids.get(name)
    const id = ids?.shift()
    if (ids?.length === 0) this.#ids.delete(name)
    return id
  }
}

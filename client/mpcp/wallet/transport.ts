// How an SBA and its grant travel in HTTP: JSON in base64.

import { base64 } from '@scure/base'
import { canonicalJson } from '../digest.js'

export const SBA_HEADER = 'x-mpcp-sba'
export const GRANT_HEADER = 'x-mpcp-grant'

/** With an SBA and a payment, a grant of this length stays below Node's 16 KiB for all headers. */
export const MAX_HEADER_LENGTH = 8 * 1024

export type SbaHeader = 'authorization' | typeof SBA_HEADER

function encode(artifact: unknown): string {
  return base64.encode(new TextEncoder().encode(canonicalJson(artifact)))
}

/** A grant that is too long is left out: the merchant must then know it already. */
export function headersOf(sba: unknown, grant: unknown, header: SbaHeader): Record<string, string> {
  const encoded = encode(grant)
  return {
    [header]: header === SBA_HEADER ? encode(sba) : `MPCP ${encode(sba)}`,
    ...(encoded.length <= MAX_HEADER_LENGTH && { [GRANT_HEADER]: encoded }),
  }
}

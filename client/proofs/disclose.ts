import {
  type ActionProof,
  MAX_OUTPUT_BYTES,
  PARTS,
  type Part,
  parseProof,
} from '../audit/proof/format.js'
import { openParts } from '../audit/proof/parts.js'
import { InputError, quote } from '../core/errors.js'
import { bytesOf, digestResponse, type Output } from './response.js'

function encodeOutput(proof: ActionProof, output: Output): string {
  const bytes = bytesOf(output)
  if (bytes.length > MAX_OUTPUT_BYTES) {
    throw new InputError(`an output of over ${MAX_OUTPUT_BYTES} bytes cannot be attached`)
  }
  const { value, closed } = openParts(proof).response
  if (closed) throw new InputError(`the output cannot be attached: ${closed.detail}`)
  if (digestResponse(bytes).sha256 !== value.sha256) {
    throw new InputError('the output is not the response that the proof binds')
  }
  return Buffer.from(bytes).toString('base64')
}

/**
 * A copy to hand out, with the same id, signature and anchor. Of the other parts it shows only
 * salted hashes, and it cannot give them back: keep the original.
 *
 * @param options.withhold The parts to hide. With `show`, all but those are hidden.
 * @param options.output The response itself, for the verifier to hash.
 * @example disclose(proof, { withhold: ['call', 'memory'], output: body })
 */
export function disclose(
  original: ActionProof,
  options: {
    readonly show?: readonly Part[]
    readonly withhold?: readonly Part[]
    readonly output?: Output
  },
): ActionProof {
  const { output: attached, ...proof } = parseProof(original)
  const { show, withhold = [], output } = options
  for (const part of [...(show ?? []), ...withhold]) {
    if (!PARTS.includes(part)) {
      throw new InputError(`${quote(`${part}`)} is not a part: use ${PARTS.join(', ')}`)
    }
  }
  const lost = show?.find((part) => proof.parts[part] && !proof.disclosed[part])
  if (lost) throw new InputError(`this copy withholds the ${lost}: disclose from the original`)

  const shown = PARTS.filter(
    (part) => proof.disclosed[part] && (show ?? PARTS).includes(part) && !withhold.includes(part),
  )
  const copy = {
    ...proof,
    disclosed: Object.fromEntries(shown.map((part) => [part, proof.disclosed[part]])),
  }
  if (output !== undefined) return { ...copy, output: encodeOutput(copy, output) }
  return attached !== undefined && shown.includes('response') ? { ...copy, output: attached } : copy
}

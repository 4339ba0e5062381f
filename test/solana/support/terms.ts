import { TransactionInstruction } from '@solana/web3.js'
import { coder, swapped } from './idl.js'
import type { Scene } from './scene.js'

export type Fields = Record<string, unknown>

/** `create` with fields that the client would not encode, at the address of those terms. */
export async function createWith(scene: Scene, changes: (terms: Fields) => Fields) {
  const { create } = await scene.draft()
  const args = coder.instruction.decode(create.data)?.data as { terms: Fields }
  const terms = { ...args.terms, ...changes(args.terms) }
  const data = coder.instruction.encode('create', { ...args, terms })
  const grant = scene.grantAddressOf(coder.types.encode('Terms', terms))
  return swapped(new TransactionInstruction({ ...create, data }), { grant })
}

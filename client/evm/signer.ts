import { privateKeyToAccount } from 'viem/accounts'
import { toHex } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import type { EvmSigner } from './types.js'

export function evmSigner(secret: Uint8Array): EvmSigner {
  try {
    return privateKeyToAccount(toHex(secret))
  } catch {
    // The library's message can repeat the key.
    throw new InputError('the secret is not a secp256k1 key')
  }
}

import { createPrivateKey, createPublicKey, sign, verify } from 'node:crypto'
import { Keypair, type PublicKey, VersionedTransaction } from '@solana/web3.js'
import { InputError } from '../core/errors.js'
import type { SolanaSigner } from './types.js'

export function isSigned(message: Uint8Array, signer?: PublicKey, signature?: Uint8Array): boolean {
  if (!signer || !signature) return false
  const x = signer.toBuffer().toString('base64url')
  return verify(
    null,
    message,
    createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } }),
    signature,
  )
}

export function solanaSigner(seed: Uint8Array): SolanaSigner {
  if (seed.length !== 32) throw new InputError('the secret is not an Ed25519 seed of 32 bytes')
  const keypair = Keypair.fromSeed(seed)
  const [d, x] = [seed, keypair.publicKey.toBytes()].map((bytes) =>
    Buffer.from(bytes).toString('base64url'),
  )
  // Many times quicker than the SDK's own signing.
  const key = createPrivateKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', d, x } })
  return {
    publicKey: keypair.publicKey,
    async signMessage(message) {
      return sign(null, message, key)
    },
    async signTransaction(transaction) {
      if (transaction instanceof VersionedTransaction) {
        transaction.addSignature(
          keypair.publicKey,
          sign(null, transaction.message.serialize(), key),
        )
      } else {
        transaction.partialSign(keypair)
      }
      return transaction
    },
  }
}

import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto'
import { ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js'
import { bytesToNumberLE, hexToBytes } from '@noble/curves/utils.js'
import { Keypair, type PublicKey, VersionedTransaction } from '@solana/web3.js'
import { Recent } from '../chain/recent.js'
import { InputError } from '../core/errors.js'
import type { SolanaSigner } from './types.js'

const FIELD = 2n ** 255n - 19n

/** The same for a point, its negative and their other spellings. */
function heightOf(point: Uint8Array): bigint {
  return BigInt.asUintN(255, bytesToNumberLE(point)) % FIELD
}

const SMALL_ORDER = new Set(ED25519_TORSION_SUBGROUP.map((point) => heightOf(hexToBytes(point))))

const imported = new Recent<KeyObject>()

/** As strict as a validator, which unlike OpenSSL takes no key or commitment of small order. */
export function isSigned(message: Uint8Array, signer?: PublicKey, signature?: Uint8Array): boolean {
  if (!signer || signature?.length !== 64) return false
  const points = [signer.toBytes(), signature.subarray(0, 32)]
  if (points.some((point) => SMALL_ORDER.has(heightOf(point)))) return false
  const x = signer.toBuffer().toString('base64url')
  const key =
    imported.get(x) ??
    imported.set(x, createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } }))
  return verify(null, message, key, signature)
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

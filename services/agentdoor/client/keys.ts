// `keys.json` holds a root key that signs nothing. Each service gets a key derived from it, so
// that no signature which one service obtains is worth anything at another.

import { hkdfSync, randomBytes, randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { link, mkdir, rm } from 'node:fs/promises'
import { dirname } from 'node:path'
import { ed25519 } from '@noble/curves/ed25519.js'
import { equalBytes } from '@noble/curves/utils.js'
import { base64 } from '@scure/base'
import { z } from 'zod'
import { InputError } from '../../../client/core/errors.js'
import { parseJson, toJson } from '../../../client/core/wire.js'
import { readText } from '../../../client/files/text.js'
import { createFile, errorCode } from '../../../client/files/write.js'
import { base64Bytes } from '../encoding.js'

const MAX_KEY_FILE_BYTES = 4_096
const SEED_BYTES = 32

const schema = z.object({ publicKey: base64Bytes(32), secretKey: base64Bytes(64) })

/** Both in base64. */
export interface ServiceKey {
  readonly publicKey: string
  sign(message: string): string
}

/** Of several processes that start at once one wins, and none sees half a file. */
async function createKeyFile(path: string): Promise<void> {
  const seed = randomBytes(SEED_BYTES)
  const publicKey = ed25519.getPublicKey(seed)
  const fields = {
    publicKey: base64.encode(publicKey),
    secretKey: base64.encode(Buffer.concat([seed, publicKey])),
    createdAt: new Date(),
  }
  const part = `${path}.${randomUUID()}.part`
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 })
    await createFile(part, `${toJson(fields, 2)}\n`, 0o600)
    await link(part, path).finally(() => rm(part))
  } catch (error) {
    if (error instanceof InputError) throw error
    if (!existsSync(path)) throw new InputError(`cannot write ${path}: ${errorCode(error)}`)
  }
}

async function rootSeed(path: string): Promise<Uint8Array> {
  if (!existsSync(path)) await createKeyFile(path)
  const text = await readText(path, MAX_KEY_FILE_BYTES)
  const { publicKey, secretKey } = parseJson(schema, text, `key file ${path}`)
  const seed = secretKey.subarray(0, SEED_BYTES)
  if (!equalBytes(ed25519.getPublicKey(seed), publicKey)) {
    throw new InputError(`invalid key file ${path}: its secret is not that of its public key`)
  }
  return seed
}

/** Makes the file if there is none. @throws InputError */
export async function serviceKey(path: string, baseUrl: string): Promise<ServiceKey> {
  const seed = new Uint8Array(
    hkdfSync('sha256', await rootSeed(path), baseUrl, 'grantgate/agentdoor/1', SEED_BYTES),
  )
  return {
    publicKey: base64.encode(ed25519.getPublicKey(seed)),
    sign: (message) => base64.encode(ed25519.sign(Buffer.from(message), seed)),
  }
}

// The configuration file of `grantgate authority`.

import { z } from 'zod'
import { InputError, quote } from '../../client/core/errors.js'
import { readText } from '../../client/files/text.js'
import { readConfig } from '../../client/files/yaml.js'
import {
  beside,
  connectionSchema,
  databaseBeside,
  type LoadKey,
  openConnection,
} from '../../facilitators/http/config-file.js'
import {
  type AuthorityOptions,
  DEFAULT_DATABASE,
  type SigningKey,
  settingsSchema,
} from './options.js'

const MAX_PEM_BYTES = 4_096

const keySchema = z
  .strictObject({ kid: z.string(), file: z.string().optional(), env: z.string().optional() })
  .refine(
    ({ file, env }) => (file === undefined) !== (env === undefined),
    'expected a file or an env',
  )

const configSchema = z.strictObject({
  ...settingsSchema.shape,
  signingKeys: z.array(keySchema).min(1),
  rootKey: keySchema.optional(),
  networks: z
    .array(
      z.strictObject({
        ...connectionSchema.shape,
        publishBundles: z.boolean().optional(),
        anchorPolicies: z.boolean().optional(),
      }),
    )
    .default([]),
})

async function readKey(
  path: string,
  { kid, file, env = '' }: z.output<typeof keySchema>,
): Promise<SigningKey> {
  const privateKey =
    file === undefined ? process.env[env] : await readText(beside(path, file), MAX_PEM_BYTES)
  if (!privateKey)
    throw new InputError(`the ${file ? 'file' : 'variable'} ${quote(file ?? env)} is empty`)
  return { kid, privateKey }
}

/** Reads no key, and asks no node. */
export async function configuredDatabase(path: string): Promise<string> {
  const { database = DEFAULT_DATABASE } = await readConfig(path, configSchema)
  return databaseBeside(path, database) ?? database
}

/** Reads the file and its keys, and connects to its nodes. */
export async function loadConfig(path: string, loadKey: LoadKey): Promise<AuthorityOptions> {
  const config = await readConfig(path, configSchema)
  const networks = []
  for (const { publishBundles, anchorPolicies, ...entry } of config.networks) {
    const { chain, signer } = await openConnection(path, entry, loadKey)
    networks.push({ chain, signer, publishBundles, anchorPolicies })
  }
  return {
    ...config,
    database: databaseBeside(path, config.database ?? DEFAULT_DATABASE),
    signingKeys: await Promise.all(config.signingKeys.map((key) => readKey(path, key))),
    rootKey: config.rootKey && (await readKey(path, config.rootKey)),
    networks,
  }
}

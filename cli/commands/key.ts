import type { FamilyName } from '../../client/core/family.js'
import { type Key, keyOf, writeKeyFile } from '../../client/files/keys.js'
import { loadKey } from '../inputs.js'
import { type OutputOptions, print } from '../output.js'

function printKey({ family, address }: Key, options: OutputOptions): void {
  print(options, { chain: family, address }, address)
}

export async function newKey(
  path: string,
  options: OutputOptions & { chain: FamilyName },
): Promise<void> {
  const key = await keyOf(options.chain)
  await writeKeyFile(path, key)
  printKey(key, options)
}

export async function showKey(path: string, options: OutputOptions): Promise<void> {
  printKey(await loadKey(path), options)
}

import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError } from '../../client/core/errors.js'
import { createFile } from '../../client/files/write.js'
import { secureUrl } from '../../client/mpcp/http.js'
import { generateSigningKey } from '../../client/mpcp/keys.js'
import { type OutputOptions, print } from '../output.js'

function configOf(url: string): string {
  return `url: ${JSON.stringify(url)}
signingKeys:
  - { kid: grant-1, file: grant-1.pem }
rootKey: { kid: root-1, file: root-1.pem }
`
}

export async function init(
  folder: string,
  options: OutputOptions & { url: string },
): Promise<void> {
  secureUrl(options.url, '--url')
  const files = ['grant-1', 'root-1'].flatMap((kid) => {
    const { privateKeyPem, publicKeyPem } = generateSigningKey()
    return [
      { path: join(folder, `${kid}.pem`), text: privateKeyPem, mode: 0o600 },
      { path: join(folder, `${kid}.pub.pem`), text: publicKeyPem, mode: 0o644 },
    ]
  })
  const config = join(folder, 'authority.yaml')
  files.push({ path: config, text: configOf(options.url), mode: 0o644 })
  const taken = files.find(({ path }) => existsSync(path))
  if (taken) throw new InputError(`${taken.path} already exists, and is never overwritten`)

  await mkdir(folder, { recursive: true })
  for (const { path, text, mode } of files) await createFile(path, text, mode)
  const paths = files.map(({ path }) => path)
  print(
    options,
    { files: paths },
    `Wrote ${paths.join(', ')}\nNext: grantgate authority api-key ${config}`,
  )
}

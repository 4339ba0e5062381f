import { once } from 'node:events'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { startService } from '../cli/support.js'
import { newFolder } from '../support/folder.js'
import { SECRET } from './support.js'

it('runs the example exchange until SIGTERM', async () => {
  const folder = newFolder()
  cpSync('examples/ramp', folder, { recursive: true })
  await writeKeyFile(join(folder, 'exchange.key'), await keyOf('solana'))
  const { child, url } = await startService('exchange', join(folder, 'exchange.yaml'), {
    NEWS_SECRET: SECRET,
  })

  const rsl = await (await fetch(`${url}/provider/127.0.0.1:8787/rsl.txt`)).text()
  expect(rsl).toContain('<prohibits type="usage">ai-train</prohibits>')
  expect(rsl).toContain('<amount currency="USD">0.1</amount>')
  child.kill('SIGTERM')
  expect(await once(child, 'exit')).toEqual([0, null])
})

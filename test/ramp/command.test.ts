import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { expect, it, onTestFinished } from 'vitest'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { newFolder } from '../support/folder.js'
import { SECRET } from './support.js'

it('runs the example exchange until SIGTERM', async () => {
  const folder = newFolder()
  cpSync('examples/ramp', folder, { recursive: true })
  await writeKeyFile(join(folder, 'exchange.key'), await keyOf('solana'))
  const args = [
    '--import',
    'tsx',
    'cli/main.ts',
    'exchange',
    join(folder, 'exchange.yaml'),
    '--port',
    '0',
  ]
  const child = spawn(process.execPath, args, {
    env: { ...process.env, NEWS_SECRET: SECRET },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  const { url } = JSON.parse((await once(createInterface(child.stdout), 'line'))[0])

  const rsl = await (await fetch(`${url}/provider/127.0.0.1:8787/rsl.txt`)).text()
  expect(rsl).toContain('<prohibits type="usage">ai-train</prohibits>')
  expect(rsl).toContain('<amount currency="USD">0.1</amount>')
  child.kill('SIGTERM')
  expect(await once(child, 'exit')).toEqual([0, null])
})

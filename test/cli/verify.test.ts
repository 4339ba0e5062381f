import { readFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { describe, expect, it } from 'vitest'
import { exportStatement, formatStatement } from '../../client/index.js'
import { useFolder } from '../support/folder.js'
import { proxyNode } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { newScene } from '../support/scene.js'
import { grantgate } from './support.js'

const folder = useFolder()
const net = useLocalnet()
const run = (...args: string[]) => grantgate(folder, args)
const write = (name: string, text: string) => writeFileSync(join(folder, name), text)

const statement = resolve('examples/audit/statement.json')
const checkpoint = resolve('examples/audit/checkpoint.json')

describe('grantgate verify', () => {
  it('exits 1 while a chain fact is unchecked, unless that is allowed, and logs each verdict', async () => {
    const log = ['--append-log', 'audit.log']
    const unchecked = await run('verify', statement, ...log)
    expect(unchecked.status).toBe(1)
    expect(unchecked.stdout).toMatch(/not checked +chain .*\n[\s\S]*NOT VERIFIED: .* chain/)

    const allowed = await run('verify', statement, '--allow-unchecked', '--json', ...log)
    expect(allowed.status).toBe(0)
    expect(JSON.parse(allowed.stdout)).toMatchObject({ kind: 'statement', verdict: 'unchecked' })

    const lines = readFileSync(join(folder, 'audit.log'), 'utf8').trim().split('\n')
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { version: 1, valid: false, sha256: expect.stringMatching(/^[0-9a-f]{64}$/) },
      { version: 1, valid: true },
    ])
  })

  it('exits 1 for a changed receipt, whatever is allowed', async () => {
    const file = JSON.parse(readFileSync(statement, 'utf8'))
    file.receipts[2].amount = '1'
    write('changed.json', JSON.stringify(file))
    const { status, stdout } = await run(
      ...['verify', 'changed.json', '--checkpoint', checkpoint, '--allow-unchecked'],
    )
    expect(status).toBe(1)
    expect(stdout).toMatch(/failed +head .*receipt 3\b[\s\S]*FAILED/)
  })

  it('exits 2 for a file past the limit, a wrong checkpoint or a wrong time', async () => {
    write('vast.json', '{')
    truncateSync(join(folder, 'vast.json'), 2 ** 30)
    for (const [args, problem] of [
      [['vast.json'], 'larger than 524288000 bytes'],
      [[statement, '--checkpoint', statement], 'this is not a checkpoint'],
      [[statement, '--now', '01/02/2027'], 'is ambiguous'],
    ] as const) {
      expect(await run('verify', ...args)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(problem),
      })
    }
  })
})

it.each(CHAINS)("checks a statement of %s against the auditor's own nodes", async (name) => {
  const { chain, grant, pay, local } = await newScene(net[name])
  const agent = await grant()
  await pay(agent, USDC)
  write(`${name}.json`, formatStatement(await exportStatement(chain, agent.grant)))
  const dead = await proxyNode(local.url, () => 'drop')
  write('chains.yaml', `chains:\n  - network: ${name}-localnet\n    rpc: [${dead}, ${local.url}]\n`)

  const out = `${name}.checkpoint.json`
  const taken = await run('checkpoint', `${name}.json`, '--chains', 'chains.yaml', '--out', out)
  expect(taken).toMatchObject({ status: 0, stdout: expect.stringContaining('as of block') })
  expect(await run('verify', `${name}.json`, '--checkpoint', out)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/\nVERIFIED/),
  })

  await pay(agent, USDC)
  const online = await run('verify', `${name}.json`, '--online', '--rpc', local.url, '--json')
  expect(online.status).toBe(1)
  expect(JSON.parse(online.stdout).checks).toContainEqual(
    expect.objectContaining({ name: 'chain', status: 'failed' }),
  )
})

it('names no node for a public chain', async () => {
  const file = readFileSync(statement, 'utf8').replaceAll('eip155:31337', 'eip155:8453')
  write('base.json', file)
  expect(await run('checkpoint', 'base.json')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('this needs a node of eip155:8453: name yours with --rpc'),
  })
})

import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Keypair } from '@solana/web3.js'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import { describe, expect, it } from 'vitest'
import { useFolder } from '../support/folder.js'
import { grantgate } from './support.js'

const folder = useFolder()
const run = (...args: string[]) => grantgate(folder, args)
const write = (name: string, content: string | Uint8Array, mode = 0o600) =>
  writeFileSync(join(folder, name), content, { mode })

describe.concurrent('usage', () => {
  it('prints help, with the exit statuses', async () => {
    expect(await run('--help')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('2 bad usage'),
    })
    expect(await run('grant', 'create', '--help')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('--dry-run'),
    })
  })

  it.each([
    [[], 'Usage: grantgate'],
    [['grnat'], 'Did you mean grant?'],
    [['grant', 'show'], "missing required argument 'grant'"],
    [['grant', 'show', 'nothing.json'], 'cannot read nothing.json: no such file'],
    [['grant', 'pause'], 'name one grant, or pass --all'],
    [['pay', 'ftp://127.0.0.1/', '--grant', 'g.json'], 'must start with http'],
    [['localnet', '--evm-port', '70000'], 'from 0 to 65535'],
  ])('exits 2 for %j', async (args, message) => {
    expect(await run(...args)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    })
  })
})

describe.concurrent('key', () => {
  it.each(['evm', 'solana'])('makes a private %s key, and never overwrites it', async (chain) => {
    const file = `${chain}.key`
    const made = await run('key', 'new', file, '--chain', chain)
    const content = readFileSync(join(folder, file), 'utf8')
    expect(statSync(join(folder, file)).mode & 0o777).toBe(0o600)
    expect(JSON.parse((await run('key', 'show', file, '--json')).stdout)).toEqual({
      chain,
      address: made.stdout.trim(),
    })

    expect(await run('key', 'new', file, '--chain', chain)).toMatchObject({ status: 2 })
    expect(readFileSync(join(folder, file), 'utf8')).toBe(content)
  })

  it('reads a Solana CLI keypair', async () => {
    const keypair = Keypair.generate()
    write('id.json', JSON.stringify([...keypair.secretKey]))
    expect((await run('key', 'show', 'id.json')).stdout).toBe(`${keypair.publicKey}\n`)
  })

  it('reads an EVM key in hex, and warns if others can too', async () => {
    const key = generatePrivateKey()
    write('hex.key', `${key}\r\n`, 0o644)
    expect(await run('key', 'show', 'hex.key')).toEqual({
      status: 0,
      stdout: `${privateKeyToAddress(key)}\n`,
      stderr: expect.stringContaining('chmod 600'),
    })
  })

  const secret = generatePrivateKey().slice(2)
  it.each([
    ['cut', `{"secret": "0x${secret}`, 'not JSON'],
    ['future', JSON.stringify({ format: 'grantgate/key', version: 2, secret }), 'only version 1'],
    ['mixed', JSON.stringify([...Buffer.from(secret + secret, 'hex')]), 'not that of its address'],
    ['range', 'ff'.repeat(32), 'not a secp256k1 key'],
  ])('refuses a %s key file without showing it', async (name, content, message) => {
    write(name, content)
    const { status, stderr } = await run('key', 'show', name)
    expect(status).toBe(2)
    expect(stderr).toContain(message)
    expect(stderr).not.toMatch(/[0-9a-f]{16}/)
  })

  it('does not repeat a key that is given in place of a file or a grant', async () => {
    for (const args of [
      ['key', 'show', secret],
      ['grant', 'show', `0x${secret}`],
    ]) {
      const { status, stderr } = await run(...args)
      expect(status).toBe(2)
      expect(stderr).not.toContain(secret.slice(0, 16))
    }
  })
})

describe.concurrent('grant create --dry-run', () => {
  const example = readFileSync(resolve('examples/evm.yaml'), 'utf8')

  it('prints the terms as understood, from UTF-16 with CRLF', async () => {
    write('windows.yaml', Buffer.from(`\uFEFF${example.replaceAll('\n', '\r\n')}`, 'utf16le'))
    const { status, stdout } = await run('grant', 'create', 'windows.yaml', '--dry-run')
    expect(status).toBe(0)
    expect(stdout).toMatch(
      /Budget +50 USDC\nLargest payment +5 USDC\nLimits +10 USDC per day\n +60 payments per minute/,
    )
  })

  it('prints amounts in the smallest unit with --json', async () => {
    const { stdout } = await run(
      'grant',
      'create',
      resolve('examples/solana.yaml'),
      '--dry-run',
      '--json',
    )
    expect(JSON.parse(stdout)).toMatchObject({
      budget: '50000000',
      limits: [
        { window: 86_400, maxAmount: '10000000' },
        { window: 60, maxCount: 60 },
      ],
    })
  })

  it('names the line of a typo', async () => {
    write('typo.yaml', example.replace('max_payment', 'max_paymnet'))
    const { status, stdout } = await run('grant', 'create', 'typo.yaml', '--dry-run', '--json')
    expect(status).toBe(2)
    expect(JSON.parse(stdout).error).toMatchObject({
      code: 'invalid_input',
      line: 6,
      message: expect.stringMatching(/^typo.yaml:6: .*max_payment/),
    })
  })
})

import { copyFileSync, cpSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { limitsStory } from '../../cli/demo/limits.js'
import { packageFile } from '../../client/files/package.js'
import { readText } from '../../client/files/text.js'
import { useFolder } from '../support/folder.js'
import { useLocalnet } from '../support/localnet.js'
import { grantgate } from './support.js'

const folder = useFolder()
const net = useLocalnet()

describe('demo', () => {
  it('plays on both chains', async () => {
    const { status, stdout } = await grantgate(folder, ['demo'])
    expect(status).toBe(0)
    expect(stdout.match(/4 payments of 12.01 USDC in all/g)).toHaveLength(2)
    expect(
      stdout.match(/RequireValidation[\s\S]+?on the word of[\s\S]+?AttestationRevoked/g),
    ).toHaveLength(2)
    expect(stdout).toMatch(
      /(An audit on \w+\n.*passes.*\n.*12.01 USDC of 20 USDC.*\n.*fails\n.*receipt 2 was changed.*\n\n){2}Every step/,
    )
  })

  it('fails when a payment that should be denied goes through', async () => {
    const looser = (await readText('examples/evm.yaml', 4_096)).replace(
      '10 USDC per day',
      '20 USDC per day',
    )
    const playing = limitsStory(net, net.evm, looser, async (_, run) => void (await run()))
    await expect(playing).rejects.toThrow('should have been denied as SpendingDailyExceeded')
  })

  it('runs the build that GRANTGATE_ANCHOR_TARGET names, and exits 1 if that is no gate', async () => {
    cpSync(packageFile('artifacts'), folder, { recursive: true })
    copyFileSync(join(folder, 'deploy/multisig_fixture.so'), join(folder, 'deploy/gate.so'))
    const { status, stdout } = await grantgate(folder, ['demo'], {
      GRANTGATE_ANCHOR_TARGET: folder,
    })
    expect(status).toBe(1)
    expect(stdout).toMatch(/Solana, under examples\/solana.yaml\n$/)
  })
})

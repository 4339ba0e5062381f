// The package as `npm install` lays it out, with no registry.

import { execFileSync } from 'node:child_process'
import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import manifest from '../../package.json' with { type: 'json' }

export const TSC = resolve('node_modules/typescript/bin/tsc')

/** What the manual's set-up installs beside Grantgate. A page names any other package itself. */
const ALWAYS = ['tsx', '@types/node']

/** The files of the package that name a default port. */
const NAMES_PORTS = /^(dist\/cli\/.*\.js|chains\.yaml|examples\/(?!audit\/).*\.\w+)$/

/** Builds the package, and leaves in `folder` what `npm pack` would take. */
export function pack(folder: string): void {
  const [dist, built] = [join(folder, 'dist'), process.env.GRANTGATE_TEST_DIST]
  if (built) cpSync(built, dist, { recursive: true })
  else {
    const build = [TSC, '-p', 'tsconfig.build.json', '--noCheck', '--outDir', dist]
    execFileSync(process.execPath, build, { stdio: 'inherit' })
  }
  const leftOut = manifest.files
    .filter((entry) => entry.startsWith('!'))
    .map(
      (entry) => new RegExp(`^${entry.slice(1).replaceAll('.', '\\.').replaceAll('*', '[^/]*')}$`),
    )
  const filter = (path: string) => !leftOut.some((pattern) => pattern.test(path))
  for (const entry of ['package.json', ...manifest.files]) {
    if (entry === 'dist' || entry.startsWith('!')) continue
    cpSync(entry, join(folder, entry), { recursive: true, filter })
  }
}

function link(target: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true })
  symlinkSync(target, path)
}

function addPackages(project: string, names: readonly string[]): void {
  for (const wanted of new Set(names)) {
    const [name, version] = wanted.split(/(?<=.)@/)
    const folder = realpathSync(join('node_modules', name))
    const found = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version
    if (version && version !== found) throw new Error(`a page installs ${wanted}, not ${found}`)
    link(folder, join(project, 'node_modules', name))
  }
}

/** Grantgate sees only its `dependencies`, and the project only what it asked for. */
export function install(
  packed: string,
  project: string,
  others: readonly string[],
  move = (text: string) => text,
): void {
  const home = join(project, 'node_modules/grantgate')
  cpSync(packed, home, { recursive: true })
  for (const name of readdirSync(home, { recursive: true, encoding: 'utf8' })) {
    const path = join(home, name)
    if (NAMES_PORTS.test(name)) writeFileSync(path, move(readFileSync(path, 'utf8')))
  }
  addPackages(home, Object.keys(manifest.dependencies))
  addPackages(project, [...ALWAYS, ...others])

  const command = join(home, manifest.bin.grantgate)
  chmodSync(command, 0o755)
  link(command, join(project, 'node_modules/.bin/grantgate'))
  link(realpathSync('node_modules/.bin/tsx'), join(project, 'node_modules/.bin/tsx'))
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }')
}

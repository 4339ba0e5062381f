import type { Command } from 'commander'

export function addAuthority(_root: Command): void {}

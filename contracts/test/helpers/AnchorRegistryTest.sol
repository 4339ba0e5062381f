// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IAnchorRegistry} from "../../interfaces/IAnchorRegistry.sol";
import {VM} from "./Vm.sol";

abstract contract AnchorRegistryTest {
    uint256 internal constant NOW = 1_800_000_000;
    address internal constant STRANGER = address(0xBAD);
    bytes32 internal constant ROOT = "root";

    IAnchorRegistry internal anchors;

    function setUp() public {
        VM.warp(NOW);
        anchors = IAnchorRegistry(VM.deployCode("AnchorRegistry.sol:AnchorRegistry"));
    }
}

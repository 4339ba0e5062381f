// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

Vm constant VM = Vm(address(uint160(uint256(keccak256("hevm cheat code")))));

// solhint-disable interface-starts-with-i

/// @notice The cheatcodes that these tests use, under their usual name.
interface Vm {
    struct Log {
        bytes32[] topics;
        bytes data;
        address emitter;
    }

    function chainId(uint256 id) external;
    function deal(address account, uint256 balance) external;
    function deployCode(string calldata artifact) external returns (address);
    function deployCode(string calldata artifact, bytes calldata args) external returns (address);
    function etch(address account, bytes calldata code) external;
    function prank(address caller) external;
    function warp(uint256 time) external;

    function expectCall(address target, bytes calldata call) external;
    function expectEmit(address emitter) external;
    function expectRevert(bytes4 cause) external;
    function expectRevert(bytes calldata cause) external;
    function mockCallRevert(address target, bytes calldata call, bytes calldata cause) external;
    function recordLogs() external;
    function getRecordedLogs() external returns (Log[] memory);

    function record() external;
    function accesses(address account)
        external
        returns (bytes32[] memory reads, bytes32[] memory writes);
    function store(address account, bytes32 slot, bytes32 value) external;
    function load(address account, bytes32 slot) external view returns (bytes32);

    function addr(uint256 key) external pure returns (address);
    function sign(uint256 key, bytes32 digest) external pure returns (uint8 v, bytes32 r, bytes32 s);
    function computeCreateAddress(address deployer, uint256 nonce) external pure returns (address);
    function assume(bool condition) external pure;

    function assertTrue(bool condition) external pure;
    function assertFalse(bool condition) external pure;
    function assertEq(bool actual, bool expected) external pure;
    function assertEq(uint256 actual, uint256 expected) external pure;
    function assertEq(address actual, address expected) external pure;
    function assertEq(bytes32 actual, bytes32 expected) external pure;
    function assertEq(bytes calldata actual, bytes calldata expected) external pure;
    function assertNotEq(address actual, address other) external pure;
    function assertLe(uint256 actual, uint256 most) external pure;
    function assertGe(uint256 actual, uint256 least) external pure;
}

cmake_minimum_required(VERSION 3.19)
project(request NONE)
# A copy that is installed on this machine must not answer in place of the one under test.
find_package(hybridcg ${REQUEST} REQUIRED NO_SYSTEM_ENVIRONMENT_PATH NO_CMAKE_SYSTEM_PATH)

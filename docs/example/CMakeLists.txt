cmake_minimum_required(VERSION 3.16)
project(rainfall C)

add_executable(rainfall main.c calendar.c)
